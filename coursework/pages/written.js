// A page cannot write to the course's folder, so it keeps drafts and saves them as a CSV file.

const form = document.querySelector("form");
const sections = [...form.querySelectorAll("section")];

const markOf = (section) => section.querySelector("input");
const commentOf = (section) => section.querySelector("textarea");
const keyOf = (section, field) => [location.pathname, section.dataset.student, field.name].join();

// A draft counts only on top of the value that it replaced. Once the course's file has another,
// that is the later word.
const baseOf = (section, field) => [section.dataset.version, field.defaultValue].join();

function restore(section, field) {
  const draft = JSON.parse(localStorage.getItem(keyOf(section, field)));
  if (draft?.base === baseOf(section, field)) {
    field.value = draft.value;
    field.dataset.edited = "yes";
  } else {
    localStorage.removeItem(keyOf(section, field));
  }
}

function remember(field) {
  const section = field.closest("section");
  const draft = { base: baseOf(section, field), value: field.value };
  field.dataset.edited = "yes";
  review();
  localStorage.setItem(keyOf(section, field), JSON.stringify(draft));
}

function review() {
  const marks = sections.map(markOf);
  for (const mark of marks) {
    const text = mark.value.trim().replace(",", ".");
    const fits = /^(\d+\.?\d*|\.\d+)?$/.test(text) && Number(text) <= Number(mark.dataset.most);
    mark.setCustomValidity(fits ? "" : `Give a mark from 0 to ${mark.dataset.most}.`);
  }
  // Where nothing was written, the placeholder is the mark: 0.
  const given = marks.filter((mark) => mark.value.trim() || mark.placeholder);
  const done = given.filter((mark) => mark.validity.valid);
  document.querySelector("#progress").textContent = `${done.length} of ${marks.length} marked`;
}

// Quoted, and with an apostrophe before what a spreadsheet would run as a formula.
function csvCell(text) {
  const inert = /^\s*[=+@-]/.test(text) ? `'${text}` : text;
  return `"${inert.replaceAll('"', '""')}"`;
}

function rowOf(section) {
  const mark = markOf(section);
  return {
    student: section.dataset.student,
    name: section.dataset.name,
    week: form.dataset.week,
    question: form.dataset.question,
    mark: mark.value.trim(),
    out_of: mark.dataset.most,
    comment: commentOf(section).value,
    answer_version: mark.dataset.edited ? section.dataset.version : section.dataset.markedVersion,
  };
}

function save() {
  if (!form.reportValidity()) return;
  const columns = form.dataset.columns.split(",");
  const rows = sections.map(rowOf).map((row) => columns.map((column) => csvCell(row[column])));
  const text = [columns, ...rows].map((row) => `${row.join()}\n`).join("");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  link.download = `${form.dataset.week}-question-${form.dataset.question}.csv`;
  link.click();
}

form.addEventListener("input", (event) => remember(event.target));
form.addEventListener("submit", (event) => event.preventDefault());
document.querySelector("#save").addEventListener("click", save);
for (const section of sections) {
  restore(section, markOf(section));
  restore(section, commentOf(section));
}
review();
