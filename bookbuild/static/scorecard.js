// The scorecard's filters. The address follows them, so that a selection can be shared.
document.addEventListener("DOMContentLoaded", () => {
  const form = document.querySelector(".epibook-filters");
  if (!form) return;
  const selects = [...form.querySelectorAll("select")];
  const groups = [...document.querySelectorAll("details.epibook-score")];
  const rows = groups.flatMap((group) => [...group.querySelectorAll("li")]);
  const openAtFirst = new Set(groups.filter((group) => group.open));
  const chosen = () => selects.filter((select) => select.value);
  const isEmpty = (element) => !element.querySelector("li:not([hidden])");

  function apply() {
    const filters = chosen();
    const narrowed = filters.some((select) => select.name !== "paper");
    for (const row of rows) {
      row.hidden = filters.some((select) => row.dataset[select.name] !== select.value);
    }
    for (const group of groups) {
      group.hidden = isEmpty(group);
      group.open = narrowed || openAtFirst.has(group);
      group.classList.toggle("epibook-narrowed", narrowed);
      group.closest("section").hidden = isEmpty(group.closest("section"));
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
});
