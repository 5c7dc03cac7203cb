// Whether a point is an equilibrium, and whether it is stable.
import { CLOSE, FALSE, TRUE, UNDEFINED } from "./conditions.js";
import { formatNumber } from "./format.js";

const REST = 1e-6; // a rate below this share of its own terms is zero
const NUDGE = 1e-6; // of the point's size, for central differences
const TERMS = 16; // of the series for the exponential of a matrix whose norm is at most 1
const SQUARINGS = 36; // the growth rate is then known to about 1e-10 of that norm
const MARGINAL = 1e-8; // of that norm; a smaller growth rate is lost in the differences' error
const DIGITS = 3;

const norm = (matrix) => Math.max(...matrix.map((row) => row.reduce((s, x) => s + Math.abs(x), 0)));
const scaled = (matrix, factor) => matrix.map((row) => row.map((x) => x * factor));

function product(a, b) {
  return a.map((row) => {
    const sums = row.map(() => 0);
    for (let k = 0; k < row.length; k++) {
      for (let j = 0; j < row.length; j++) sums[j] += row[k] * b[k][j];
    }
    return sums;
  });
}

/** The largest real part of an eigenvalue, as the growth rate of exp(tJ) (Gelfand's formula). */
function growthRate(jacobian) {
  const size = norm(jacobian);
  let power = jacobian.map((row, i) => row.map((_, j) => Number(i === j)));
  for (let n = TERMS; n > 0; n--) {
    power = scaled(product(power, jacobian), 1 / (n * size));
    for (const [i, row] of power.entries()) row[i] += 1;
  }
  let logarithm = 0;
  for (let k = 0; k <= SQUARINGS; k++) {
    const length = norm(power);
    logarithm += Math.log(length) / 2 ** k;
    const unit = scaled(power, 1 / length);
    power = product(unit, unit);
  }
  return logarithm * size;
}

/** The transposed Jacobian of some compartments, which has the same eigenvalues. */
function slopes(system, y, states) {
  const step = NUDGE * (Math.max(...states.map((k) => Math.abs(y[k]))) || 1);
  return states.map((k) => {
    const nudged = (by) => y.map((x, i) => (i === k ? x + by : x));
    const [above, below] = [step, -step].map((by) => system.rates(0, nudged(by)));
    return states.map((i) => (above[i] - below[i]) / (2 * step));
  });
}

/** `check.over` is "rests", "stable" or "unstable", and its output has the point. */
export function atPoint(check, run) {
  const { system } = run;
  const y = system.initial.slice();
  const point = run.final(check.output);
  for (const [k, state] of check.states.entries()) y[state] = point[k];
  const rates = system.rates(0, y);
  const terms = system.absoluteTerms(0, y);
  if (check.states.some((k) => !Number.isFinite(rates[k]))) {
    return { truth: UNDEFINED, note: "the point is undefined" };
  }
  if (check.states.some((k) => Math.abs(rates[k]) > REST * terms[k])) {
    return { truth: FALSE, note: "the point is no equilibrium" };
  }
  if (check.over === "rests") return { truth: TRUE, note: "" };
  const jacobian = slopes(system, y, check.states);
  const rate = growthRate(jacobian);
  if (!(Math.abs(rate) > MARGINAL * norm(jacobian))) {
    return { truth: CLOSE, note: "the leading eigenvalue has a real part near 0" };
  }
  const truth = rate < 0 === (check.over === "stable") ? TRUE : FALSE;
  return { truth, note: `the leading eigenvalue has the real part ${formatNumber(rate, DIGITS)}` };
}
