// The scorecard's filters. The address follows them, so that a selection can be shared.
document.addEventListener("DOMContentLoaded", () => {
  const form = document.querySelector(".epibook-filters");
  if (!form) return;
  const selects = [...form.querySelectorAll("select")];
  const groups = [...document.querySelectorAll("details.epibook-score")];
  const rows = groups.flatMap((group) => [...group.querySelectorAll("li")]);
  const openAtFirst = new Set(groups.filter((group) => group.open));
  const chosen = () => selects.filter((select) => select.value);
  const shownIn = (element) => [...element.querySelectorAll("li:not([hidden])")];

  function recount(group) {
    const shown = shownIn(group);
    for (const count of group.querySelectorAll(".epibook-count")) {
      const verdict = count.firstElementChild.textContent;
      const number = shown.filter((row) => row.dataset.verdict === verdict).length;
      count.lastElementChild.textContent = number;
      count.hidden = number === 0;
    }
  }

  function apply() {
    const filters = chosen();
    const narrowed = filters.some((select) => select.name !== "paper");
    for (const row of rows) {
      row.hidden = filters.some((select) => row.dataset[select.name] !== select.value);
    }
    for (const group of groups) {
      group.hidden = shownIn(group).length === 0;
      group.open = narrowed || openAtFirst.has(group);
      group.closest("section").hidden = shownIn(group.closest("section")).length === 0;
      recount(group);
    }
    const count = rows.filter((row) => !row.hidden).length;
    form.querySelector("output").textContent = `${count} of ${rows.length} entries`;
  }

  const query = new URLSearchParams(location.search);
  for (const select of selects) {
    const asked = [...select.options].find((option) => option.value === query.get(select.name));
    select.value = asked?.value ?? "";
  }
  form.hidden = false;
  apply();
  form.addEventListener("change", () => {
    apply();
    const url = new URL(location.href);
    url.search = new URLSearchParams(chosen().map((select) => [select.name, select.value]));
    history.replaceState(history.state, "", url);
  });

  // The folds are kept in the page's place in the history, so that Back finds them as they were.
  history.state?.folds?.forEach((isOpen, k) => {
    if (groups[k]) groups[k].open = isOpen;
  });
  document.addEventListener("click", (event) => {
    if (!event.target.closest("a")) return;
    history.replaceState({ ...history.state, folds: groups.map((group) => group.open) }, "");
  });
});
