// Interval arithmetic, as in switches.py: each operation maps [low, high] pairs to such a pair.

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

const corners = (f, a, b) => hull(f(a[0], b[0]), f(a[0], b[1]), f(a[1], b[0]), f(a[1], b[1]));
const rising =
  (f) =>
  (...args) => [f(...args.map((a) => a[0])), f(...args.map((a) => a[1]))];
const nearestZero = (a) => Math.min(Math.max(0, a[0]), a[1]);
const product = (a, b) => corners((x, y) => x * y, a, b);
const less = (a, b) => [+(a[1] < b[0]), +(a[0] < b[1])];
const denial = (a) => [1 - a[1], 1 - a[0]];
const least = rising(Math.min);
const greatest = rising(Math.max);

function quotient(a, b) {
  return b[0] <= 0 && b[1] >= 0 && b[0] < b[1] ? EVERYTHING : corners((x, y) => x / y, a, b);
}

function power(a, b) {
  const pole = a[0] < 0 && a[1] >= 0 && b[0] < 0 ? -Infinity : NaN;
  return hull(...corners(Math.pow, a, b), ...b.map((y) => nearestZero(a) ** y), pole);
}

function remainder(a, b) {
  const [low, high] = quotient(a, b).map(Math.floor);
  if (low !== high) return hull(0, ...b);
  const whole = product([low, low], b);
  return [a[0] - whole[1], a[1] - whole[0]];
}

const wave = (f, crest) => (a) => {
  const turns = (x, phase) => Math.floor((x - phase) / (2 * Math.PI));
  const passes = (phase) => turns(a[0], phase) < turns(a[1], phase);
  const [low, high] = hull(f(a[0]), f(a[1]));
  return [passes(crest + Math.PI) ? -1 : low, passes(crest) ? 1 : high];
};

export const BOUNDS = {
  "+": (...terms) => terms.reduce((a, b) => [a[0] + b[0], a[1] + b[1]]),
  neg: (a) => [-a[1], -a[0]],
  "*": product,
  "/": quotient,
  "**": power,
  "%": remainder,
  "<": less,
  ">": (a, b) => less(b, a),
  "<=": (a, b) => denial(less(b, a)),
  ">=": (a, b) => denial(less(a, b)),
  "!=": (a, b) => greatest(less(a, b), less(b, a)),
  "==": (a, b) => denial(greatest(less(a, b), less(b, a))),
  and: least,
  or: greatest,
  not: denial,
  if: (test, yes, no) => hull(...(test[0] ? yes : no), ...(test[1] ? yes : no)),
  pi: () => [Math.PI, Math.PI],
  min: least,
  max: greatest,
  abs: (a) => hull(Math.abs(a[0]), Math.abs(a[1]), Math.abs(nearestZero(a))),
  sin: wave(Math.sin, Math.PI / 2),
  cos: wave(Math.cos, 0),
  log: rising((x) => Math.log(Math.max(x, 0))),
  sqrt: rising((x) => Math.sqrt(Math.max(x, 0))),
  exp: rising(Math.exp),
  tanh: rising(Math.tanh),
  floor: rising(Math.floor),
};
