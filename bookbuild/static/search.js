// On the search page, put the ledger's entries before the pages that Sphinx finds.
(() => {
  const SHORT_FORMS = new Map([
    ["thm", "theorem"],
    ["th", "theorem"],
    ["fig", "figure"],
    ["eq", "equation"],
    ["eqn", "equation"],
    ["formula", "equation"],
    ["cor", "corollary"],
    ["prop", "proposition"],
    ["rem", "remark"],
    ["lem", "lemma"],
    ["conj", "conjecture"],
  ]);
  const MOST_SHOWN = 40; // more would bury the pages, and MathJax is slow to set them
  const LONGEST_RANGE = 20; // equations in "(56)-(58)"; a longer one is a subtraction

  /** "(56)-(58)" also means (57). */
  function spellOutRange(range, first, last) {
    const count = Number(last) - Number(first) + 1;
    if (count < 1 || count > LONGEST_RANGE) return range;
    return Array.from({ length: count }, (_, k) => `(${Number(first) + k})`).join(" ");
  }

  function standardForm(word) {
    const singular = word.length > 2 ? word.replace(/s$/, "") : word;
    return SHORT_FORMS.get(singular) ?? singular;
  }

  /** Words and numbers, in one spelling. A number in brackets, on its own, is an equation. */
  function words(text) {
    const plain = text
      .normalize("NFKC")
      .toLowerCase()
      .replace(/\((\d+)\) ?(?:-|–|to) ?\((\d+)\)/g, spellOutRange)
      .replace(/(^|[^\p{L}\d)])\((\d+(?:\.\d+)*[a-z]?)\)/gu, "$1 equation $2 ");
    const found = (plain.match(/\d+(?:\.\d+)*|\p{L}+/gu) ?? []).map(standardForm);
    return found.filter((word, k) => word !== "equation" || found[k - 1] !== word);
  }

  const phrase = (list) => ` ${list.join(" ")} `;

  /** How well an entry answers a query: 0 is best, and -1 is not at all. */
  function rank(entry, query) {
    const about = words(entry.about);
    const wanted = query.filter((word) => !about.includes(word));
    const label = phrase(words(entry.label));
    const text = phrase(words(entry.text));
    const hasNumber = wanted.some((word) => /\d/.test(word));
    return [
      label.startsWith(phrase(wanted)),
      label.includes(phrase(wanted)),
      phrase(words(entry.id)).startsWith(phrase(wanted)),
      text.includes(phrase(wanted)),
      !hasNumber && wanted.every((word) => `${label}${text}`.includes(phrase([word]))),
    ].indexOf(true);
  }

  function exactMatches(entries, query) {
    const ranked = entries.map((entry) => ({ entry, rank: rank(entry, query) }));
    const found = ranked.filter((item) => item.rank >= 0);
    return found.sort((a, b) => a.rank - b.rank).map((item) => item.entry);
  }

  /** If nothing answers the whole query, such as "Theorem 3.2(i)", the longest part with a number. */
  function matches(entries, query) {
    const about = new Set(entries.flatMap((entry) => words(entry.about)));
    const narrowing = query.filter((word) => about.has(word));
    const rest = query.filter((word) => !about.has(word));
    let found = exactMatches(entries, query);
    for (let length = rest.length - 1; length >= 2 && !found.length; length--) {
      for (let start = 0; start + length <= rest.length && !found.length; start++) {
        const part = rest.slice(start, start + length);
        if (/\d/.test(part.join())) found = exactMatches(entries, [...part, ...narrowing]);
      }
    }
    return found;
  }

  /** A page's prose, for Sphinx to quote from. Code and TeX would be shown raw. */
  function prose(html) {
    const page = new DOMParser().parseFromString(html, "text/html");
    const raw = "pre, script, .math, .cell_input, .cell summary, .epibook-entry details";
    for (const part of page.querySelectorAll(raw)) part.replaceWith(" … ");
    return page.documentElement.outerHTML.replace(/\\\(.*?\\\)|\$[^$<]+\$/gs, "…");
  }

  function listOf(entries) {
    const section = document.createElement("section");
    section.className = "epibook-score epibook-found";
    section.setAttribute("aria-label", "Entries of the ledger");
    const list = section.appendChild(document.createElement("ul"));
    for (const entry of entries.slice(0, MOST_SHOWN)) {
      list.appendChild(document.createElement("li")).innerHTML = entry.html; // escaped by the build
    }
    if (entries.length > MOST_SHOWN) {
      const rest = section.appendChild(document.createElement("p"));
      rest.textContent = `And ${entries.length - MOST_SHOWN} more. Add a word to narrow the search.`;
    }
    return section;
  }

  // Sphinx fetches each page that it lists, to quote from it, which a file may not do.
  if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

  document.addEventListener("DOMContentLoaded", async () => {
    const data = document.getElementById("epibook-entries");
    const query = words(new URLSearchParams(location.search).get("q") ?? "");
    if (!data || !query.length) return;
    const { htmlToText } = Search;
    Search.htmlToText = (html, anchor) => htmlToText(prose(html), anchor);
    const found = matches(JSON.parse(data.textContent), query);
    if (!found.length) return;
    const section = listOf(found);
    document.getElementById("search-results").prepend(section);
    await window.MathJax?.startup?.promise;
    await window.MathJax?.typesetPromise?.([section]);
  });
})();
