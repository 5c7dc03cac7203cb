// The truth of a condition at one point of a run. readouts.py describes the condition.

export const TRUE = "true";
export const FALSE = "false";
export const CLOSE = "close"; // the two sides of a strict comparison agree to the solver's accuracy
export const UNDEFINED = "undefined";

const ROUNDING = 1e-12; // relative; closed forms that are this close are equal
const ACCURACY = 1e-6; // relative; values of a run that are this close cannot be told apart
const UNDERFLOW = 1e-290; // the solver keeps no digits of a compartment much below this

/** The doubt about values that were given, not solved for. */
export const EXACT = { relative: 0, absolute: 0 };

/** The doubt about the values of a run. A zero is exact, unless something has faded that far. */
export function doubtAbout(run) {
  const { states } = run;
  let underflows = false;
  for (let k = 0; k < states.length && !underflows; k++) {
    underflows = states[k] !== 0 && Math.abs(states[k]) < UNDERFLOW;
  }
  return { relative: ACCURACY, absolute: underflows ? UNDERFLOW : 0 };
}

/** Whether a comparison holds between two sides that differ by `excess`. */
function holds(op, excess) {
  if (excess < 0) return op === "<" || op === "<=" || op === "!=";
  if (excess > 0) return op === ">" || op === ">=" || op === "!=";
  return op === "==" || op === "<=" || op === ">=";
}

/** The solver's error must never pass for a counterexample, nor for a strict inequality. */
function compare(test, sides, doubt) {
  const left = sides[test.first];
  const right = sides[test.first + 1];
  const size = Number.isFinite(sides[test.first + 2]) ? sides[test.first + 2] : 0;
  if (Number.isNaN(left) || Number.isNaN(right)) return UNDEFINED;
  const error = test.solved ? doubt.relative * size + doubt.absolute : 0;
  const tied = left === right || Math.abs(left - right) <= error + ROUNDING * size;
  if (holds(test.op, tied ? 0 : left - right)) return TRUE;
  return tied && error > 0 ? CLOSE : FALSE;
}

export function opposite(truth) {
  if (truth === TRUE) return FALSE;
  return truth === FALSE ? TRUE : truth;
}

/** Kleene's "and": one false part settles it, even if the other is undefined. */
function both(a, b) {
  if (a === FALSE || b === FALSE) return FALSE;
  if (a === UNDEFINED || b === UNDEFINED) return UNDEFINED;
  return a === CLOSE ? CLOSE : b;
}

const either = (a, b) => opposite(both(opposite(a), opposite(b)));

function chosen(choice, yes, no) {
  if (choice === TRUE) return yes;
  if (choice === FALSE) return no;
  return yes === no ? yes : choice;
}

export const all = (truths) => truths.reduce(both, TRUE);

/** For each comparison in `test`, `sides` has the left side, the right side and their size. */
export function truthOf(test, sides, doubt) {
  const { op, parts } = test;
  if (!parts) return compare(test, sides, doubt);
  let truth = truthOf(parts[0], sides, doubt);
  if (op === "not") return opposite(truth);
  if (op === "if") {
    const yes = truthOf(parts[1], sides, doubt);
    const no = truthOf(parts[2], sides, doubt);
    return chosen(truth, yes, no);
  }
  for (let k = 1; k < parts.length; k++) {
    const next = truthOf(parts[k], sides, doubt);
    truth = op === "and" ? both(truth, next) : either(truth, next);
  }
  return truth;
}
