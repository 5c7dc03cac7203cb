// Doubts about a run that goes on, as in simulation/watch.py.

import { formatNumber } from "../format.js";

/** Warns once at most of each doubt about a compartment, and never about a signed one. */
export class Watch {
  warnings = [];

  constructor(problem, initial) {
    this.problem = problem;
    this.mayTurnNegative = problem.states.map((state) => !state.signed);
    this.mayBlur = [...this.mayTurnNegative];
    this.given = initial.map((value) => value !== 0);
    this.largest = Float64Array.from(initial, Math.abs);
    this.noise = new Float64Array(initial.length); // added up over the steps
    this.last = new Float64Array(initial.length);
    this.lastTime = problem.t0;
  }

  /** Look at a new row. Where it crosses zero is found along the line from the last row. */
  check(t, y) {
    const { NEGATIVE, SUNK } = this.problem.rules;
    for (let i = 0; i < y.length; i++) {
      this.largest[i] = Math.max(this.largest[i], y[i]);
      if (this.mayTurnNegative[i] && y[i] < -NEGATIVE * this.largest[i] - SUNK - this.noise[i]) {
        const share = y[i] / (Math.max(this.last[i], 0) - y[i]);
        this.warn(i, "turns negative", t + share * (t - this.lastTime), "Nothing is clipped.");
        this.mayTurnNegative[i] = false;
      }
      this.last[i] = y[i];
    }
    this.lastTime = t;
  }

  /** Add up the rounding errors of the step just taken, and look for what they swamp. */
  checkNoise({ t, y, slope, gross, noise }) {
    const { BLURRED, CLEAR, LOST, SUNK } = this.problem.rules;
    for (let i = 0; i < y.length; i++) {
      this.noise[i] += noise[i];
      const hadDigits = this.given[i] || this.largest[i] > CLEAR * this.noise[i];
      const size = Math.abs(y[i]);
      const inNoise = size > SUNK && size < BLURRED * noise[i];
      if (this.mayBlur[i] && hadDigits && inNoise && Math.abs(slope[i]) < LOST * gross[i]) {
        this.warn(i, "loses its digits", t, "The terms of its rate cancel to rounding error.");
        this.mayBlur[i] = false;
      }
    }
  }

  warn(i, event, t, remark) {
    const { name } = this.problem.states[i];
    this.warnings.push(`${name} ${event} at t = ${formatNumber(t)}. ${remark}`);
  }
}
