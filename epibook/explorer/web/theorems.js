// A theorem's hypotheses and conclusion as live read-outs, and what the case shows.
import { all, CLOSE, FALSE, TRUE, UNDEFINED } from "./conditions.js";
import { html, setText } from "./dom.js";
import { formatNumber } from "./format.js";
import { LIMITS } from "./longrun.js";
import { measure } from "./measure.js";
import { valueText } from "./readouts.js";

const UNSETTLED = { [CLOSE]: "≈ too close", [UNDEFINED]: "– unknown" };
const HYPOTHESIS_MARKS = { [TRUE]: "✓ met", [FALSE]: "✗ broken", ...UNSETTLED };
const CONCLUSION_MARKS = { [TRUE]: "✓ true", [FALSE]: "✗ false", ...UNSETTLED };
const FEWEST_DIGITS = 4;
const MOST_DIGITS = 7;

const MET = "Every hypothesis is met";
const ROUGHLY = "A finite run shows the long term only roughly.";
const FINDINGS = {
  agrees: `${MET} and the conclusion is true in this run. One run is not a proof.`,
  "roughly-agrees": `${MET} and the conclusion is true in this run. ${ROUGHLY}`,
  counterexample: `${MET} and the conclusion is false in this run: a counterexample.`,
  suspect: `${MET} and the conclusion is false so far. ${ROUGHLY} It is a counterexample only if this lasts.`,
  silent: "A hypothesis is broken, so the theorem says nothing about this case.",
  "roughly-silent": `A hypothesis is broken so far. If that lasts, the theorem says nothing here. ${ROUGHLY}`,
  undecided: "This run cannot decide: something above is unknown, or too close to call.",
};
const LONGEST = Object.values(FINDINGS).reduce((a, b) => (b.length > a.length ? b : a));

/** Which of the FINDINGS follows from the results of the two groups' conditions. */
function finding(hypotheses, conclusion) {
  const truth = (results) => all(results.map((result) => result.truth));
  const isRough = (results) => results.some((result) => result.rough);
  const failsFirmly = (results) => results.some((x) => x.truth === FALSE && !x.rough);
  if (truth(hypotheses) === FALSE) return failsFirmly(hypotheses) ? "silent" : "roughly-silent";
  if (truth(hypotheses) !== TRUE) return "undecided";
  if (truth(conclusion) === FALSE) {
    return failsFirmly(conclusion) && !isRough(hypotheses) ? "counterexample" : "suspect";
  }
  if (truth(conclusion) !== TRUE) return "undecided";
  return isRough([...hypotheses, ...conclusion]) ? "roughly-agrees" : "agrees";
}

/** The two sides of a comparison, with enough digits to tell them apart. */
function comparedText([left, right]) {
  const written = (digits) => [formatNumber(left, digits), formatNumber(right, digits)];
  for (let digits = FEWEST_DIGITS; digits <= MOST_DIGITS; digits++) {
    if (new Set(written(digits)).size === 2) return written(digits).join(" against ");
  }
  return written(FEWEST_DIGITS).join(" against ");
}

/** What a result adds to its row. In a row of several conditions, it says which it is about. */
function noteText(result, check, label) {
  const compared = result.compared?.length ? comparedText(result.compared) : "";
  return [check.label !== label && check.label, result.note, compared].filter(Boolean).join(": ");
}

/** A label over one number, or over conditions that must all be true. */
function row({ label, checks }, marks) {
  const [first] = checks;
  const isLong = first.over === "limit" || first.over in LIMITS || first.states;
  const mark = html("span", { class: "ex-truth" });
  const scope = html("span", { class: "ex-scope", "data-over": isLong ? "limit" : first.over });
  const element = html("li", {}, html("span", {}, label), mark, scope);
  function show(run) {
    const results = checks.map((check) => measure(check, run));
    const truth = all(results.map((result) => result.truth));
    const k = first.test ? results.findIndex((result) => result.truth === truth) : 0;
    setText(mark, first.test ? marks[truth] : valueText(first, results[0].value));
    const needsNoNote = checks.length > 1 && truth === TRUE;
    setText(scope, needsNoNote ? "" : noteText(results[k], checks[k], label));
    if (first.test) mark.dataset.truth = truth;
    return first.test ? results : [];
  }
  return { element, show };
}

/** A headed list of read-outs. Its `show` returns the results of those that are conditions. */
function group(heading, readouts, marks) {
  const rows = readouts.map((readout) => row(readout, marks));
  const items = rows.length ? rows.map((each) => each.element) : [html("li", {}, "None")];
  const title = html("div", { class: "ex-part" }, heading);
  const element = html("div", {}, title, html("ul", { "aria-label": heading }, ...items));
  return { element, show: (run) => rows.flatMap((each) => each.show(run)) };
}

export function theoremBlock(theorem) {
  const hypotheses = group("Hypotheses", theorem.hypotheses, HYPOTHESIS_MARKS);
  const conclusion = group("Conclusion", theorem.conclusion, CONCLUSION_MARKS);
  const line = html("span", { class: "ex-finding", role: "status" });
  const element = html(
    "div",
    { class: "ex-theorem", role: "group", "aria-label": theorem.name || "Theorem" },
    html("div", { class: "ex-statement" }, theorem.name),
    html("div", { class: "ex-groups" }, hypotheses.element, conclusion.element),
    html("div", { class: "ex-room", "data-longest": LONGEST }, line), // so that its height is fixed
  );
  function show(run) {
    const found = finding(hypotheses.show(run), conclusion.show(run));
    element.dataset.finding = found;
    setText(line, FINDINGS[found]);
  }
  return { element, show };
}
