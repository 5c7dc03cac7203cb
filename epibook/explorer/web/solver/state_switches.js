// Switches in a rate that read a compartment. simulation/_state_switches.py explains the pauses.

import { firstFirmly } from "./event_location.js";
import { rounding } from "./schedule.js";

export class StateSwitches {
  pause = [];
  pausedUntil = [];
  sides = []; // of each switch at the start of the step, or NaN, which differs from nothing
  ranges = []; // each switch's two bounds in turn, as last computed

  constructor(problem, bounds) {
    this.problem = problem;
    this.bounds = bounds;
  }

  /** Bounds on the condition that some switch has left its side. */
  anyDiffers = (early, late, low, high, out) => {
    const { sides } = this;
    const ranges = this.bounds(early, late, low, high, this.ranges);
    out[0] = 0;
    out[1] = 0;
    for (let k = 0; k < sides.length; k++) {
      if (ranges[2 * k] > sides[k] || ranges[2 * k + 1] < sides[k]) out[0] = 1;
      if (ranges[2 * k] < sides[k] || ranges[2 * k + 1] > sides[k]) out[1] = 1;
    }
    return out;
  };

  rangesAt(t, y) {
    return this.bounds(t, t, y, y, this.ranges);
  }

  /** Where the step just taken must end instead, if it spans a switch. Otherwise null. */
  earlierEnd(stepper) {
    const { problem, pausedUntil, sides } = this;
    const { tol } = problem;
    const step = stepper.taken((t) => stepper.inside(t));
    const { start } = step;
    const undivided = tol.UNDIVIDED_STEP * rounding(step.end.t, problem);
    const ranges = this.rangesAt(step.inside(start.t), start.y);
    let end = step.end.t;
    for (let k = 0; 2 * k < ranges.length; k++) {
      const isPaused = start.t < pausedUntil[k];
      sides[k] = isPaused ? NaN : ranges[2 * k];
      if (isPaused) end = Math.min(end, pausedUntil[k]);
    }
    const found = firstFirmly(this.anyDiffers, 1, step, start, tol, tol.SWITCH_MARGIN);
    // A crossing within the margin ends no step, but it counts as a sign of sliding.
    const there = found ?? step.end;
    if (there.t <= end) {
      this.rangesAt(step.inside(there.t), there.y);
      for (let k = 0; k < sides.length; k++) {
        if (Math.abs(ranges[2 * k] - sides[k]) > 0) this.beginPause(k, step, there.t, undivided);
      }
      end = there.t;
    }
    return step.end.t - end <= undivided ? null : Math.max(end, start.t + undivided / 2);
  }

  /** Help compartments that stood still in the last step over a switch. See `tol.NUDGE`. */
  nudge(stepper) {
    const { problem } = this;
    const { t, y, slope, before, next } = stepper;
    if (t - before > problem.tol.RECOVERED_STEP * rounding(before, problem)) return;
    const ahead = y.map((value, i) =>
      value === next.y[i]
        ? value + problem.tol.NUDGE * Math.abs(value) * Math.sign(slope[i])
        : value,
    );
    const sides = [...this.rangesAt(stepper.inside(t), y)];
    const ranges = this.rangesAt(stepper.inside(t), ahead);
    if (!ranges.some((side, k) => Math.abs(side - sides[k]) > 0)) return;
    y.set(ahead);
    stepper.f(t, y, slope);
  }

  beginPause(k, { start, end }, t, shortest) {
    const { t0, tEnd, tol } = this.problem;
    const edge = (sign) => end.y.map((value) => value + sign * tol.SLIDING_BAND * Math.abs(value));
    const [low, high] = this.bounds(end.t, end.t, edge(-1), edge(1), []).slice(2 * k);
    const since = t - this.pausedUntil[k];
    const tooMany = since < (tEnd - t0) / tol.MAX_SWITCHES;
    const atOnce = tooMany || (low < high && since < tol.SLIDING_STEPS * (end.t - start.t));
    this.pause[k] = atOnce ? Math.max(2 * this.pause[k], shortest) : 0;
    this.pausedUntil[k] = t + this.pause[k];
  }
}
