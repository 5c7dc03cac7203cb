// The truth of a condition at one point of a run. readouts.py describes the condition.

export const TRUE = "true";
export const FALSE = "false";
export const CLOSE = "close"; // the two sides of a strict comparison agree to the solver's accuracy
export const UNDEFINED = "undefined";

const ROUNDING = 1e-12; // relative; closed forms that are this close are equal
const ACCURACY = 1e-6; // relative; values of a run that are this close cannot be told apart
const UNDERFLOW = 1e-290; // the solver keeps no digits of a compartment much below this

const HOLDS = {
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
  "==": (order) => order === 0,
  "!=": (order) => order !== 0,
};

/** The doubt about values that were given, not solved for. */
export const EXACT = { relative: 0, absolute: 0 };

/** The doubt about the values of a run. A zero is exact, unless something has faded that far. */
export function doubtAbout(run) {
  const y = new Float64Array(run.width);
  const hasFaded = (value) => value !== 0 && Math.abs(value) < UNDERFLOW;
  const underflows = run.times.some((_, row) => run.state(row, y).some(hasFaded));
  return { relative: ACCURACY, absolute: underflows ? UNDERFLOW : 0 };
}

/** The solver's error must never pass for a counterexample, nor for a strict inequality. */
function compare(test, sides, doubt) {
  const left = sides[test.first];
  const right = sides[test.first + 1];
  const size = Number.isFinite(sides[test.first + 2]) ? sides[test.first + 2] : 0;
  if (Number.isNaN(left) || Number.isNaN(right)) return UNDEFINED;
  const error = test.solved ? doubt.relative * size + doubt.absolute : 0;
  const tied = left === right || Math.abs(left - right) <= error + ROUNDING * size;
  if (HOLDS[test.op](tied ? 0 : left - right)) return TRUE;
  return tied && error > 0 ? CLOSE : FALSE;
}

export function opposite(truth) {
  if (truth === TRUE) return FALSE;
  return truth === FALSE ? TRUE : truth;
}

/** Kleene's "and": one false part settles it, even if another is undefined. */
export function all(truths) {
  return [FALSE, UNDEFINED, CLOSE].find((truth) => truths.includes(truth)) ?? TRUE;
}

/** For each comparison in `test`, `sides` has the left side, the right side and their size. */
export function truthOf(test, sides, doubt) {
  if (!test.parts) return compare(test, sides, doubt);
  const parts = test.parts.map((part) => truthOf(part, sides, doubt));
  if (test.op === "and") return all(parts);
  if (test.op === "or") return opposite(all(parts.map(opposite)));
  if (test.op === "not") return opposite(parts[0]);
  const [choice, yes, no] = parts;
  if (choice === TRUE) return yes;
  if (choice === FALSE) return no;
  return yes === no ? yes : choice;
}
