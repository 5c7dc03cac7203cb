// From a run to a read-out's result.
import {
  CLOSE,
  doubtAbout,
  EXACT,
  FALSE,
  opposite,
  TRUE,
  truthOf,
  UNDEFINED,
} from "./conditions.js";
import { atPoint } from "./equilibrium.js";
import { formatNumber } from "./format.js";
import { LIMITS } from "./longrun.js";

const BISECTIONS = 20; // of one step, which is far more than the digits shown need
const TIME_DIGITS = 3; // of a time that is found between two steps
const SMOOTH = 2; // neighbouring curvatures differ by less than this factor, except at a corner

const findings = new WeakMap(); // by run

/** What reads every row is found once for a run, though several theorems may ask for it. */
function once(run, question, find) {
  if (!findings.has(run)) findings.set(run, new Map());
  const found = findings.get(run);
  const key = JSON.stringify(question);
  if (!found.has(key)) found.set(key, find());
  return found.get(key);
}

const doubtOf = (run) => once(run, "doubt", () => doubtAbout(run));

/** A time as "t = 3", kept on one line. */
const timeText = (sign, t, digits) => `t\u00a0${sign}\u00a0${formatNumber(t, digits)}`;

/** The first row that counts, or null if there is none. */
function firstRow(readout, run) {
  if (!run.times.length) return null;
  const since = readout.since === null ? -Infinity : run.constant(readout.since);
  if (since <= run.times[0]) return 0;
  return since <= run.times.at(-1) ? run.rowAt(since) : null;
}

function sinceText(readout, run) {
  if (readout.since === null) return "in the run";
  return `since ${timeText("=", run.constant(readout.since))}`;
}

/** A read-out at one time. `scope` says which. */
function atOneTime(readout, sides, doubt, scope) {
  const { test } = readout;
  if (!test) return { value: sides[0], note: scope };
  const truth = truthOf(test, sides, doubt);
  const compared = test.parts || !readout.compares ? [] : sides.slice(0, 2);
  return { truth, note: scope, compared };
}

/** The top of the parabola through a row and its neighbours, if the curve is smooth there. */
function peakNear(row, times, valueAt) {
  const slope = (k) => (valueAt(k + 1) - valueAt(k)) / (times[k + 1] - times[k]);
  const bend = (k) => (slope(k) - slope(k - 1)) / (times[k + 1] - times[k - 1]);
  const middle = bend(row);
  const isAlike = (k) => bend(k) / middle < SMOOTH && bend(k) / middle > 1 / SMOOTH;
  if (!(middle < 0 && isAlike(row - 1) && isAlike(row + 1))) return valueAt(row);
  const tilt = slope(row - 1) + middle * (times[row] - times[row - 1]);
  return valueAt(row) - tilt ** 2 / (4 * middle);
}

/** The largest value from row `first` on, with `sign` 1, or the least, with -1. */
function extreme(readout, run, first, sign) {
  const [values] = run.columns(readout.output);
  const valueAt = (row) => (row >= first && row < values.length ? sign * values[row] : NaN);
  let most = -Infinity;
  for (let row = first; row < values.length; row++) {
    const value = sign * values[row];
    const isPeak = value >= valueAt(row - 1) && value > valueAt(row + 1);
    most = Math.max(most, isPeak ? peakNear(row, run.times, valueAt) : value);
  }
  return sign * most;
}

/** When, in the step that ends at `row`, a condition takes the truth that it has there. */
function turningTime(readout, run, row, truth, doubt) {
  const formulas = run.system.outputs[readout.output];
  const before = run.state(row - 1);
  const after = run.state(row);
  const timeAt = (share) => run.times[row - 1] + share * (run.times[row] - run.times[row - 1]);
  let low = 0;
  let high = 1;
  for (let k = 0; k < BISECTIONS; k++) {
    const share = (low + high) / 2;
    const y = before.map((value, i) => value + share * (after[i] - value));
    if (truthOf(readout.test, formulas(timeAt(share), y), doubt) === truth) high = share;
    else low = share;
  }
  return timeAt(high);
}

/** The rows from `first` on at which a condition's truth changes, and its truth from each. */
function changes({ output, test }, run, first, doubt) {
  const formulas = run.system.outputs[output];
  const y = new Float64Array(run.width);
  const sides = formulas(0, y);
  const rows = [];
  const truths = [];
  let last = null;
  for (let row = first; row < run.times.length; row++) {
    formulas(run.times[row], run.state(row, y), sides);
    const truth = truthOf(test, sides, row === 0 ? EXACT : doubt);
    if (truth === last) continue;
    rows.push(row);
    truths.push(truth);
    last = truth;
  }
  return { rows, truths };
}

/** Look for a point at which the truth is `sought`: FALSE for "always", and TRUE for "ever". */
function search(readout, run, first, sought) {
  const doubt = doubtOf(run);
  const { rows, truths } = changes(readout, run, first, doubt);
  const timeOf = (truth) => {
    const row = rows[truths.indexOf(truth)];
    if (row === first) return timeText("=", run.times[row]);
    return timeText("≈", turningTime(readout, run, row, truth, doubt), TIME_DIGITS);
  };
  if (truths.includes(sought)) {
    const lasts = !truths.includes(opposite(sought), truths.indexOf(sought));
    const verb = sought === TRUE ? "holds" : "fails";
    return {
      truth: sought,
      note: `${lasts ? `${verb} from` : `first ${verb} at`} ${timeOf(sought)}`,
    };
  }
  if (run.failure) return { truth: UNDEFINED, note: "the run stopped early" };
  if (truths.includes(UNDEFINED)) {
    return { truth: UNDEFINED, note: `undefined at ${timeOf(UNDEFINED)}` };
  }
  if (truths.includes(CLOSE)) {
    return { truth: CLOSE, note: `within the solver's error at ${timeOf(CLOSE)}` };
  }
  const when = sought === TRUE ? "at no time" : "at every time";
  return { truth: opposite(sought), note: `${when} ${sinceText(readout, run)}` };
}

function overSpan(readout, run) {
  const { over } = readout;
  const first = firstRow(readout, run);
  if (first === null) return { value: NaN, truth: UNDEFINED, note: "the run has no such times" };
  if (over === "always") return search(readout, run, first, FALSE);
  if (over === "ever") return search(readout, run, first, TRUE);
  const value = run.failure ? NaN : extreme(readout, run, first, over === "max" ? 1 : -1);
  return { value, note: `${over === "max" ? "largest" : "least"} ${sinceText(readout, run)}` };
}

function isFiniteThroughout(values) {
  for (let row = 0; row < values.length; row++) if (!Number.isFinite(values[row])) return false;
  return true;
}

function inTheLimit(readout, run) {
  if (run.failure) return { truth: UNDEFINED, note: "the run stopped early" };
  const sides = run.columns(readout.output);
  // A tolerance is a share of the sides' size, so beside an infinite side any gap would pass.
  if (!sides.every(isFiniteThroughout)) return { truth: UNDEFINED, note: "undefined or infinite" };
  return { ...LIMITS[readout.over](sides, run.times), rough: true };
}

/**
 * A read-out's `value` or, for a condition, its `truth`, with a `note` on the times that were
 * read. One comparison at one time also has the two values `compared`. The truth is `rough` if a
 * longer run could change what it says about late times.
 */
export function measure(readout, run) {
  const result = measured(readout, run);
  if (!readout.denied) return result;
  const awaited = readout.over === "always" && readout.varies && result.truth === TRUE;
  return { ...result, truth: opposite(result.truth), rough: result.rough || awaited };
}

function measured(readout, run) {
  const { over, output, test, since } = readout;
  const question = [over, output, test, since];
  if (over === "unknown") return { truth: UNDEFINED, note: "not computed in the browser" };
  if (over in LIMITS) return once(run, question, () => inTheLimit(readout, run));
  if (readout.states) return atPoint(readout, run);
  if (!readout.varies) return atOneTime(readout, run.final(output), EXACT, "");
  if (over === "start") {
    const sides = run.system.outputs[output](run.times[0] ?? NaN, run.system.initial);
    return atOneTime(readout, sides, EXACT, "at the start");
  }
  if (over === "end" || over === "limit") {
    const sides = run.final(output).map((side) => (run.failure ? NaN : side));
    const scope = over === "end" ? "at the end" : "finite run, so a rough limit";
    return {
      ...atOneTime(readout, sides, test && doubtOf(run), scope),
      rough: over === "limit",
    };
  }
  const result = once(run, question, () => overSpan(readout, run));
  const awaited = over === "ever" && result.truth === FALSE;
  return { ...result, rough: awaited || since !== null };
}
