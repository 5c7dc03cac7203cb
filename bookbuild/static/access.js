// Mends what the theme and MathJax leave out of reach: controls whose names are missing or differ
// from their text, formulas that are Tab stops or wider than the screen, and boxes that scroll
// only with a mouse.
(() => {
  const LONG_FORMULA = 200; // pixels; a table's cell or a nested list on a phone is no wider
  const LEAST_SCALE = 0.8; // of a displayed formula; its subscripts are hard to read below this
  const SLACK = 1; // pixel; widths are rounded
  // MathJax puts these amounts of space before a binary operator and a relation.
  const BREAKS_AFTER = 'mjx-mo[space="3"], mjx-mo[space="4"], mjx-mspace';

  const all = (selector) => [...document.querySelectorAll(selector)];
  const shown = (selector) => all(selector).filter((element) => element.offsetParent);
  const overflows = (element) => element.scrollWidth > element.clientWidth + SLACK;
  const isLong = (element) => element.offsetWidth > LONG_FORMULA;

  function span(className, ...children) {
    const element = document.createElement("span");
    element.className = className;
    element.append(...children);
    return element;
  }

  /** A control is named by its visible text, so that voice control can find it. */
  function nameControls() {
    for (const control of all("details.hide > summary, .search-button-field")) {
      control.removeAttribute("aria-label");
    }
    for (const control of all(".theme-switch-button")) {
      control.removeAttribute("aria-label");
      control.prepend(span("visually-hidden", "Colour mode: "));
    }
    for (const toggle of all(".bd-sidenav details > summary")) {
      const chapter = toggle.closest("li").querySelector("a").textContent.trim();
      toggle.setAttribute("aria-label", `Pages under ${chapter}`);
    }
  }

  /** Group a formula's symbols into pieces, between which a line may break as it would in TeX. */
  function cut(math) {
    const pieces = [[]];
    for (const symbol of math.children) {
      pieces.at(-1).push(symbol);
      if (symbol.matches(BREAKS_AFTER) && symbol.nextSibling) pieces.push([]);
    }
    math.append(...pieces.map((symbols) => span("epibook-piece", ...symbols)));
    // Screen readers get MathJax's other copy. Only the pieces are hidden from them, since a box
    // around one may scroll, and what takes the focus must not be hidden.
    for (const piece of math.children) piece.setAttribute("aria-hidden", true);
    math.removeAttribute("aria-hidden");
    math.closest(".math").classList.add("epibook-wraps");
  }

  /** Let long formulas in the text wrap. A piece that is long itself gets a box that can scroll. */
  function wrapInline() {
    const uncut = "article span.math:not(.epibook-wraps) > mjx-container:not([display]) > mjx-math";
    const long = shown(uncut).filter(isLong);
    long.forEach(cut);
    for (const piece of long.flatMap((math) => [...math.children]).filter(isLong)) {
      const box = span("epibook-long-piece");
      piece.replaceWith(box);
      box.append(piece);
    }
  }

  /** Shrink each displayed formula that is too wide, if that is enough to make it fit. */
  function shrinkDisplayed() {
    const boxes = shown('article mjx-container[display="true"]');
    for (const box of boxes) box.style.removeProperty("--scale");
    const scales = boxes.map((box) => [box, (box.clientWidth - SLACK) / box.scrollWidth]);
    for (const [box, scale] of scales.filter(([box]) => overflows(box))) {
      box.style.setProperty("--scale", Math.max(scale, LEAST_SCALE));
    }
  }

  /** MathJax makes each formula a Tab stop, which buries the controls among hundreds of them. */
  function skipFormulas() {
    for (const formula of all("mjx-container[tabindex]:not([data-lent-focus])")) {
      formula.removeAttribute("tabindex");
    }
  }

  /** Show which boxes scroll sideways, and let the keyboard reach them. */
  function markScrollers() {
    const canScroll = (box) => ["auto", "scroll"].includes(getComputedStyle(box).overflowX);
    const candidates = all("article :not(mjx-container *, svg *, pre *), .epibook-long-piece");
    const scrollers = new Set(candidates.filter(overflows).filter(canScroll));
    for (const box of all(".epibook-scrolls")) {
      if (scrollers.has(box)) continue;
      box.classList.remove("epibook-scrolls");
      if (box.matches("[data-lent-focus]")) box.removeAttribute("tabindex");
    }
    for (const box of scrollers) {
      box.classList.add("epibook-scrolls");
      if (box.getAttribute("tabindex") === "0") continue;
      box.tabIndex = 0;
      box.dataset.lentFocus = "";
    }
  }

  let waiting = false;

  /** Fit the page before the next frame. Until then the root is marked, so that tests can wait. */
  function fitSoon() {
    if (waiting) return;
    waiting = true;
    document.documentElement.dataset.fitted = false;
    requestAnimationFrame(() => {
      waiting = false;
      wrapInline();
      shrinkDisplayed();
      skipFormulas();
      markScrollers();
      document.documentElement.dataset.fitted = true;
    });
  }

  let lastSize = "";

  /** An explorer that gains a line of text changes no formula, and its slider must not stall. */
  function fitIfResized([{ target }]) {
    const height = (element) => element.getBoundingClientRect().height;
    const ofExplorers = all(".epibook-explorer").reduce((sum, each) => sum + height(each), 0);
    const size = [target.clientWidth, Math.round(height(target) - ofExplorers)].join();
    if (size !== lastSize) fitSoon();
    lastSize = size;
  }

  nameControls();
  window.addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    // The article changes its size when the window does, a fold opens or a filter is set.
    const resizing = new ResizeObserver(fitIfResized);
    for (const article of all("article")) resizing.observe(article);
    document.fonts.addEventListener("loadingdone", fitSoon);
    fitSoon();
  });
})();
