// Paper cannot be unfolded, and is white. So for printing, open what is to be read and go light.
(() => {
  const FOLDS = ".epibook-entry details, .epibook-solution, .epibook-score";
  const root = document.documentElement;
  let opened = [];
  let theme = null;

  window.addEventListener("beforeprint", () => {
    opened.push(...[...document.querySelectorAll(FOLDS)].filter((fold) => !fold.open));
    for (const fold of opened) fold.open = true;
    theme ??= root.dataset.theme;
    root.dataset.theme = "light";
  });

  window.addEventListener("afterprint", () => {
    for (const fold of opened) fold.open = false;
    root.dataset.theme = theme;
    opened = [];
    theme = null;
  });
})();
