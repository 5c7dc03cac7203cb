// What a finite run suggests about a limit. ledger/searches/_trends.py has the searches' own rules,
// which are stricter, since a search can lengthen its runs and an explorer cannot.
import { FALSE, TRUE, UNDEFINED } from "./conditions.js";
import { formatNumber } from "./format.js";

const TIE = 1e-6; // relative; the solver's accuracy
const NEAR = 1e-3; // a falling distance below this share of the greatest size counts as gone
const FALLING = 0.75; // doubling the time leaves at most this share of a distance that falls
const UNCHECKED = 0.95; // and adds at least this share of the last gain to growth that goes on
const NOTICEABLE = 0.02; // of its level; a smaller gain may be the samples missing a crest
const DIGITS = 3;

/** The largest of `valueAt(row)` in the stretches that end at a quarter, half and all of a run. */
function crests(valueAt, times) {
  const span = times.at(-1) - times[0];
  return [8, 4, 2].map((k) => largest(valueAt, times, span / k, (2 * span) / k));
}

/** The same between two times, which are counted from the start of the run. */
function largest(valueAt, times, from = 0, to = Infinity) {
  let most = -Infinity;
  for (let row = 0; row < times.length && times[row] - times[0] <= to; row++) {
    if (times[row] - times[0] >= from) most = Math.max(most, valueAt(row));
  }
  return most;
}

function growsOn([first, second, last]) {
  const gain = last - second;
  return gain > NOTICEABLE * Math.abs(last) && gain >= UNCHECKED * (second - first);
}

const found = (isTrue, note) => ({ truth: isTrue ? TRUE : FALSE, note });

/** Whether what is left of a gap between two sides is dying away. */
function closing(gaps, [a, b], times, near, what) {
  const [, earlier, left] = crests(gaps, times);
  const sizes = (row) => Math.abs(a[row]) + Math.abs(b[row]);
  if (left <= TIE * crests(sizes, times)[2]) return found(true, "in the second half of the run");
  const note = `${what} ${formatNumber(left, DIGITS)} in the second half of the run`;
  if (left > FALLING * earlier) return found(false, note);
  if (left <= near * largest(sizes, times)) return found(true, `${note}, and falling`);
  return { truth: UNDEFINED, note: `${note}, but still falling` };
}

function growth(levels) {
  const [earlier, late] = levels.slice(1).map((x) => formatNumber(x, DIGITS));
  return `from ${earlier} to ${late} as the time doubles`;
}

/** For each kind of limit, its result from an array of each of its formulas' values. */
export const LIMITS = {
  tends([a, b, near], times) {
    const gaps = (row) => Math.abs(a[row] - b[row]);
    return closing(gaps, [a, b], times, Math.max(NEAR, near[0]), "at most this far off:");
  },
  "at most": ([a, b], times) => {
    const gaps = (row) => a[row] - b[row];
    return closing(gaps, [a, b], times, NEAR, "beyond the bound by");
  },
  below([a, b], times) {
    const gaps = (row) => a[row] - b[row];
    const [, earlier, room] = crests(gaps, times).map((x) => -x);
    const note = `its least room goes ${growth([0, earlier, room])}`;
    return found(room > 0 && room > FALLING * earlier, note);
  },
  bounded([values], times) {
    const sizes = (row) => Math.abs(values[row]);
    const levels = crests(sizes, times);
    return found(!growsOn(levels), `its size goes ${growth(levels)}`);
  },
  soars([values], times) {
    const depths = (row) => -values[row];
    const levels = crests(depths, times).map((x) => -x);
    return found(levels[2] > 0 && growsOn(levels), `it gains ${growth(levels)}`);
  },
};
