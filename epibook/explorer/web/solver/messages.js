// What the solver tells a reader. The texts that all three solvers share come with the problem, from
// simulation/_messages.py.

import { formatNumber } from "../format.js";

/** A setting at which the model cannot be solved. Its message is for the reader. */
export class Refusal extends Error {}

export function message(problem, kind, details) {
  return problem.messages[kind].replace(/\{(\w+)\}/g, (_, key) => details[key]);
}

export function failure(problem, cause, t, details = {}) {
  const error = new Refusal(message(problem, cause, { t: formatNumber(t), ...details }));
  return Object.assign(error, { kind: cause, t });
}
