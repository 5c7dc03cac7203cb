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

/** The largest value in each of the stretches that end at a quarter, half and all of a run. */
function crests(values, times) {
  const span = times.at(-1) - times[0];
  return [8, 4, 2].map((k) => {
    const inside = (t) => t - times[0] >= span / k && t - times[0] <= (2 * span) / k;
    return values.reduce(
      (most, x, row) => (inside(times[row]) ? Math.max(most, x) : most),
      -Infinity,
    );
  });
}

const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

function growsOn([first, second, last]) {
  const gain = last - second;
  return gain > NOTICEABLE * Math.abs(last) && gain >= UNCHECKED * (second - first);
}

const found = (isTrue, note) => ({ truth: isTrue ? TRUE : FALSE, note });

/** Whether what is left of a gap between two sides is dying away. */
function closing(gaps, sides, times, near, what) {
  const [, earlier, left] = crests(gaps, times);
  const sizes = sides.map(([a, b]) => Math.abs(a) + Math.abs(b));
  if (left <= TIE * crests(sizes, times)[2]) return found(true, "in the second half of the run");
  const note = `${what} ${formatNumber(left, DIGITS)} in the second half of the run`;
  if (left > FALLING * earlier) return found(false, note);
  if (left <= near * largest(sizes)) return found(true, `${note}, and falling`);
  return { truth: UNDEFINED, note: `${note}, but still falling` };
}

function growth(levels) {
  const [earlier, late] = levels.slice(1).map((x) => formatNumber(x, DIGITS));
  return `from ${earlier} to ${late} as the time doubles`;
}

/** For each kind of limit, its result from the values of its formulas at each time. */
export const LIMITS = {
  tends(sides, times) {
    const gaps = sides.map(([a, b]) => Math.abs(a - b));
    return closing(gaps, sides, times, Math.max(NEAR, sides[0][2]), "at most this far off:");
  },
  "at most": (sides, times) => {
    const gaps = sides.map(([a, b]) => a - b);
    return closing(gaps, sides, times, NEAR, "beyond the bound by");
  },
  below(sides, times) {
    const gaps = sides.map(([a, b]) => a - b);
    const [, earlier, room] = crests(gaps, times).map((x) => -x);
    const note = `its least room goes ${growth([0, earlier, room])}`;
    return found(room > 0 && room > FALLING * earlier, note);
  },
  bounded(sides, times) {
    const sizes = sides.map(([x]) => Math.abs(x));
    const levels = crests(sizes, times);
    return found(!growsOn(levels), `its size goes ${growth(levels)}`);
  },
  soars(sides, times) {
    const depths = sides.map(([x]) => -x);
    const levels = crests(depths, times).map((x) => -x);
    return found(levels[2] > 0 && growsOn(levels), `it gains ${growth(levels)}`);
  },
};
