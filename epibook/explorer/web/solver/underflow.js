// Compartments that sink to where numbers underflow, or run dry, as in simulation/depths.py.

import { formatNumber } from "../format.js";
import { Refusal } from "./schedule.js";

export class Depths {
  constructor(problem) {
    this.problem = problem;
    this.sunk = problem.states.map(() => false);
  }

  /**
   * Look at the end of a step of `h`. Feeds those that have sunk, and is true if it changed `y`.
   * `rates(y)` gives the rates at that time, and `slope` is their value for `y`.
   */
  follow(t, h, y, slope, rates) {
    const { SUNK, REFILLED, RISEN, TRICKLE } = this.problem.rules;
    const { sunk } = this;
    let fed = false;
    for (let i = 0; i < y.length; i++) {
      const size = Math.abs(y[i]);
      sunk[i] = size > 0 && size < (sunk[i] ? REFILLED : SUNK);
      if (sunk[i] && size > RISEN) this.rise(i, t, y, rates);
      if (sunk[i] && slope[i] !== 0) {
        y[i] += TRICKLE * (h / (this.problem.tEnd - this.problem.t0));
        fed = true;
      }
    }
    return fed;
  }

  /** Growth from the depths means something only if it flows in from a compartment above them. */
  rise(index, t, y, rates) {
    const inflows = rates(y.map((value, i) => (this.sunk[i] ? 0 : value)));
    if (!this.sunk.some((sunk, i) => sunk && Math.abs(inflows[i]) > 0)) {
      throw new Refusal(
        `${this.problem.states[index].name} fell below ${formatNumber(this.problem.rules.SUNK)}, ` +
          "where numbers underflow and lose their digits, and is growing again at " +
          `t = ${formatNumber(t)}.`,
      );
    }
    this.sunk[index] = false;
  }

  /**
   * Set to zero the compartments that run dry, as under -sqrt(S). True if there was one.
   * They would be empty within the time `soon`, or have sunk and made a step `undefinedAhead`.
   */
  empty(y, slope, soon, undefinedAhead) {
    let found = false;
    for (let i = 0; i < y.length; i++) {
      const dry = y[i] < -slope[i] * soon || (undefinedAhead && y[i] < this.problem.rules.SUNK);
      if (y[i] > 0 && slope[i] < 0 && dry) {
        y[i] = 0;
        found = true;
      }
    }
    return found;
  }
}
