// Whether the model applies at a setting. _allowed.py describes the conditions under which it does.
//
// An input that some condition names is judged by the conditions alone. Of any other we know only
// its slider, so a value beyond that is solved with a caution, and is never called a
// counterexample. If its run then breaks the model itself, it gets no read-out or verdict.
import { EXACT, TRUE, truthOf } from "./conditions.js";
import { setText } from "./dom.js";
import { formatSetting, PERCENT } from "./format.js";

const settingText = ({ symbol, value }) => `${symbol} = ${formatSetting(value)}`;
const withValues = (spec, values) =>
  spec.inputs.map((input, k) => ({ ...input, value: values[k] }));
const isBeyond = ({ slider, value }) => slider && (value < slider.low || value > slider.high);

/** A percentage in place of a fraction is the likeliest slip. */
function percentHint(inputs) {
  const isSlip = ({ slider, value }) => slider?.high <= 1 && value > 1 && value <= PERCENT;
  const slip = inputs.find(isSlip);
  return slip ? ` For a percentage, type ${formatSetting(slip.value)}%.` : "";
}

/** Why the model does not apply to the `system` that `values` give, or nothing if it does. */
export function violation(spec, values, system) {
  const holds = ({ test, output }) => {
    const sides = system.outputs[output](spec.problem.t0, system.initial);
    return truthOf(test, sides, EXACT) === TRUE;
  };
  const broken = spec.allowed.find((condition) => !holds(condition));
  if (!broken) return "";
  const named = withValues(spec, values).filter(({ name }) => broken.names.includes(name));
  const setting = named.length ? named.map(settingText).join(", ") : "This setting";
  const needed = `${broken.label}${broken.varies ? " at the start" : ""}`;
  return `${setting} is outside the model's assumptions, which need ${needed}.${percentHint(named)}`;
}

/** A word on the first value beyond its slider that no condition names, or nothing. */
export function caution(spec, values) {
  const isJudged = ({ name }) => spec.allowed.some(({ names }) => names.includes(name));
  const input = withValues(spec, values).find((each) => isBeyond(each) && !isJudged(each));
  if (!input) return "";
  const range = `${formatSetting(input.slider.low)} to ${formatSetting(input.slider.high)}`;
  const text = `${settingText(input)} is outside its slider's range of ${range}`;
  return `${text}, where the model may not apply.${percentHint([input])}`;
}

/** Whether a run could not start, or has a warning, as of a compartment below zero. */
export const breaksModel = (run) => run.times.length < 2 || run.warnings.length > 0;

function withholdVerdicts(blocks) {
  for (const block of blocks) {
    block.dataset.finding = "withheld";
    setText(block.querySelector(".ex-finding"), "No verdict, as the model may not apply here.");
  }
}

/** Take off the verdicts that would blame a theorem, until they are next shown. */
export function withholdCounterexamples(root) {
  withholdVerdicts(root.querySelectorAll("[data-finding=counterexample], [data-finding=suspect]"));
}

/** Likewise every verdict and read-out of an explorer. */
export function withholdAnswers(root) {
  withholdVerdicts(root.querySelectorAll(".ex-theorem"));
  for (const note of root.querySelectorAll(".ex-scope")) setText(note, "");
  for (const result of root.querySelectorAll(".ex-result, .ex-truth")) {
    setText(result, "–");
    delete result.dataset.truth;
  }
}
