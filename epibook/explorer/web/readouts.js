// The tiles that show read-outs.
import { CLOSE, FALSE, TRUE, UNDEFINED } from "./conditions.js";
import { html, setText } from "./dom.js";
import { formatNumber } from "./format.js";
import { measure } from "./measure.js";

const ANSWERS = { [TRUE]: "yes", [FALSE]: "no", [CLOSE]: "too close", [UNDEFINED]: "–" };
const DIGITS = 5; // as many as the solver is tested to
const PEAK_DIGITS = 4; // an extreme lies between two steps, and is known less well

/** The text of a read-out that is a number. */
export function valueText(readout, value) {
  return formatNumber(value, ["max", "min"].includes(readout.over) ? PEAK_DIGITS : DIGITS);
}

/** A read-out for a file: a number with all its digits, an answer, or nothing if undefined. */
export function readoutCell(readout, run) {
  const { value, truth } = measure(readout, run);
  if (!readout.test) return value;
  return truth === UNDEFINED ? "" : ANSWERS[truth];
}

/** One read-out. Unless it is constant or reads the end, a note says which times it reads. */
export function readoutTile(readout) {
  const result = html("span", { class: "ex-result" }, ANSWERS[UNDEFINED]);
  const scope = html("span", { class: "ex-scope" });
  const element = html("div", { class: "ex-readout" }, html("span", {}, readout.label), result);
  if (readout.varies && readout.over !== "end") element.append(scope);
  function show(run) {
    const { value, truth, note } = measure(readout, run);
    setText(result, readout.test ? ANSWERS[truth] : valueText(readout, value));
    setText(scope, note);
  }
  return { element, show };
}
