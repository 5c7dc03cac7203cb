// A ledger's own page follows the system's theme, and prints its evidence unfolded.
{
  const dark = matchMedia("screen and (prefers-color-scheme: dark)");
  const follow = () => {
    document.documentElement.dataset.theme = dark.matches ? "dark" : "light";
  };
  dark.addEventListener("change", follow);
  follow();

  window.addEventListener("beforeprint", () => {
    const folded = document.querySelectorAll(".epibook-entry details:not([open])");
    for (const fold of folded) fold.open = true;
    const refold = () => {
      for (const fold of folded) fold.open = false;
    };
    window.addEventListener("afterprint", refold, { once: true });
  });
}
