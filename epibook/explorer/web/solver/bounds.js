// Interval arithmetic: the rules of formula/_intervals.py, one for each shape of graph.
// Each takes an operation `f` on numbers, any constants of the shape, and [low, high] pairs.

/** The remainder with the sign of the divisor, as in Python. */
export function mod(a, b) {
  const rest = a % b;
  return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest;
}

const EVERYTHING = [-Infinity, Infinity];

/** The smallest interval that holds all the values that are defined. */
function hull(...values) {
  let low = NaN;
  let high = NaN;
  for (const value of values) {
    if (value < low || Number.isNaN(low)) low = value;
    if (value > high || Number.isNaN(high)) high = value;
  }
  return [low, high];
}

const nearest = (x, a) => Math.min(Math.max(x, a[0]), a[1]);

/** Whether an interval holds `phase` plus some whole number of periods. */
function passes(a, phase, period) {
  return Math.floor((a[0] - phase) / period) < Math.floor((a[1] - phase) / period);
}

function rising(f, ...args) {
  return [f(...args.map((a) => a[0])), f(...args.map((a) => a[1]))];
}

function risingFrom(f, lowest, a) {
  return [f(Math.max(a[0], lowest)), f(Math.max(a[1], lowest))];
}

function falling(f, a) {
  return [f(a[1]), f(a[0])];
}

function valley(f, a) {
  return hull(f(a[0]), f(a[1]), f(nearest(0, a)));
}

function wave(f, crest, a) {
  const [low, high] = hull(f(a[0]), f(a[1]));
  const turn = 2 * Math.PI;
  return [passes(a, crest + Math.PI, turn) ? -1 : low, passes(a, crest, turn) ? 1 : high];
}

function branches(f, pole, a) {
  return passes(a, pole, Math.PI) ? EVERYTHING : rising(f, a);
}

function corners(f, a, b) {
  return hull(f(a[0], b[0]), f(a[0], b[1]), f(a[1], b[0]), f(a[1], b[1]));
}

function equality(f, a, b) {
  return hull(f(nearest(b[0], a), nearest(a[0], b)), ...corners(f, a, b));
}

function quotient(f, a, b) {
  return b[0] <= 0 && b[1] >= 0 && b[0] < b[1] ? EVERYTHING : corners(f, a, b);
}

function power(f, a, b) {
  const pole = a[0] < 0 && a[1] >= 0 && b[0] < 0 ? -Infinity : NaN;
  return hull(...corners(f, a, b), f(nearest(0, a), b[0]), f(nearest(0, a), b[1]), pole);
}

function remainder(_, a, b) {
  const [fewest, most] = quotient((x, y) => x / y, a, b).map(Math.floor);
  if (fewest !== most) return hull(0, ...b);
  const whole = hull(fewest * b[0], fewest * b[1]);
  return [a[0] - whole[1], a[1] - whole[0]];
}

function choice(f, test, yes, no) {
  return hull(...test.flatMap((x) => [f(x, yes[0], no[0]), f(x, yes[1], no[1])]));
}

export const BOUNDS = {
  rising,
  rising_from: risingFrom,
  falling,
  valley,
  wave,
  branches,
  corners,
  equality,
  quotient,
  power,
  remainder,
  choice,
};
