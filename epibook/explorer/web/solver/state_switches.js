// Switches in a rate that read a compartment. simulation/_state_switches.py explains the pauses.

import { firstFirmly } from "./event_location.js";
import { rounding } from "./schedule.js";

export class StateSwitches {
  pause = [];
  pausedUntil = [];

  constructor(problem, bounds) {
    this.problem = problem;
    this.bounds = bounds;
  }

  sides(t, y) {
    const point = Array.from(y, (value) => [value, value]);
    return this.bounds([t, t], point).map(([side]) => side);
  }

  /** Where the step just taken must end instead, if it spans a switch. Otherwise null. */
  earlierEnd(stepper) {
    const { problem, pausedUntil } = this;
    const step = { ...stepper.taken, inside: (t) => stepper.inside(t) };
    const { start } = step;
    const undivided = problem.tol.UNDIVIDED_STEP * rounding(step.end.t, problem);
    const sides = this.sides(step.inside(start.t), start.y);
    let end = step.end.t;
    pausedUntil.forEach((until, k) => {
      if (start.t >= until) return;
      sides[k] = NaN; // which differs from nothing
      end = Math.min(end, until);
    });
    const anyDiffers = (t, y) => {
      const bounds = this.bounds(t, y);
      const must = bounds.some(([low, high], k) => low > sides[k] || high < sides[k]);
      const may = bounds.some(([low, high], k) => low < sides[k] || high > sides[k]);
      return [[+must, +may]];
    };
    const found = firstFirmly(anyDiffers, 1, step, start, problem.tol, problem.tol.SWITCH_MARGIN);
    // A crossing within the margin ends no step, but it counts as a sign of sliding.
    const there = found ?? step.end;
    if (there.t <= end) {
      this.sides(step.inside(there.t), there.y).forEach((side, k) => {
        if (Math.abs(side - sides[k]) > 0) this.beginPause(k, step, there.t, undivided);
      });
      end = there.t;
    }
    return step.end.t - end <= undivided ? null : Math.max(end, start.t + undivided / 2);
  }

  beginPause(k, { start, end }, t, shortest) {
    const { t0, tEnd, tol } = this.problem;
    const band = (value) => tol.SLIDING_BAND * Math.abs(value);
    const box = Array.from(end.y, (value) => [value - band(value), value + band(value)]);
    const [low, high] = this.bounds([end.t, end.t], box)[k];
    const since = t - this.pausedUntil[k];
    const tooMany = since < (tEnd - t0) / tol.MAX_SWITCHES;
    const atOnce = tooMany || (low < high && since < tol.SLIDING_STEPS * (end.t - start.t));
    this.pause[k] = atOnce ? Math.max(2 * this.pause[k], shortest) : 0;
    this.pausedUntil[k] = t + this.pause[k];
  }
}
