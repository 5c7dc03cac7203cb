// Compartments that underflow or run dry, as in simulation/_underflow.py.

import { failure } from "./messages.js";

export class Underflow {
  constructor(problem) {
    this.problem = problem;
    this.underflowed = problem.states.map(() => false);
  }

  /**
   * After a step of `h`, add the source to what has underflowed. True if that changed `y`.
   * `rates(y)` gives the rates at that time, and `slope` is their value for `y`.
   */
  follow(t, h, y, slope, rates) {
    const { UNDERFLOW, REFILLED, REGROWN, UNDERFLOW_SOURCE } = this.problem.tol;
    const { underflowed } = this;
    let fed = false;
    for (let i = 0; i < y.length; i++) {
      const size = Math.abs(y[i]);
      underflowed[i] = size > 0 && size < (underflowed[i] ? REFILLED : UNDERFLOW);
      if (underflowed[i] && size > REGROWN) this.regrow(i, t, y, rates);
      if (underflowed[i] && slope[i] !== 0) {
        y[i] += UNDERFLOW_SOURCE * (h / (this.problem.tEnd - this.problem.t0));
        fed = true;
      }
    }
    return fed;
  }

  /** Regrowth is real only if it would go on with those that have underflowed set to zero. */
  regrow(index, t, y, rates) {
    const { problem, underflowed } = this;
    const inflows = rates(y.map((value, i) => (underflowed[i] ? 0 : value)));
    if (!underflowed.some((has, i) => has && Math.abs(inflows[i]) > 0)) {
      throw failure(problem, "underflow", t, problem.states[index]);
    }
    underflowed[index] = false;
  }

  /**
   * Set to zero the compartments that run dry, as under -sqrt(S). True if there was one.
   * They would be empty within the time `soon`, or have underflowed and made a step `undefinedAhead`.
   */
  empty(y, slope, soon, undefinedAhead) {
    let found = false;
    for (let i = 0; i < y.length; i++) {
      const dry = y[i] < -slope[i] * soon || (undefinedAhead && y[i] < this.problem.tol.UNDERFLOW);
      if (y[i] > 0 && slope[i] < 0 && dry) {
        y[i] = 0;
        found = true;
      }
    }
    return found;
  }
}
