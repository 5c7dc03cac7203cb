// Adaptive steps under purely relative error control, by the rules of stepper.py.

import { formatNumber } from "../format.js";
import { DormandPrince } from "./explicit.js";
import { Radau } from "./implicit.js";
import { Refusal, rounding } from "./schedule.js";

export const TINY = 1e-300;
const MAX_STEPS = 300_000;
const MAX_FORCED = 100;
const STIFF_STEP_COST = 5; // in explicit steps
const STIFF_EVIDENCE = 10; // sightings of a step held back by stability alone

function largest(values) {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]));
  return most;
}

/** Holds the time `t` and the state `y`, and keeps its step size and count of work across stops. */
export class Stepper {
  t = 0;
  h = 0;
  work = 0;
  stiffness = 0;
  noisy = false;

  constructor(system, names, tEnd) {
    const vector = () => new Float64Array(names.length);
    Object.assign(this, { system, names, tEnd, slope: vector(), gross: vector() });
    this.y = Float64Array.from(system.initial);
    this.next = { y: vector(), slope: vector(), error: vector() };
    this.method = this.explicit = new DormandPrince(names.length);
    this.f = (t, y, out) => system.rates(Math.min(Math.max(t, this.low), this.high), y, out);
  }

  get stiff() {
    return this.method !== this.explicit;
  }

  /** Begin a span. Rates are read just inside it, so a switch at either end is never seen. */
  aim(end, longest) {
    const { t, y, tEnd } = this;
    const margin = Math.min(2 * rounding(end, tEnd), (end - t) / 2);
    this.low = t + Math.min(2 * rounding(t, tEnd), margin);
    this.high = end - margin;
    this.end = end;
    this.longest = longest;
    this.size = largest(y);
    this.forced = 0;
    this.h ||= 1e-3 * longest;
    if (!Number.isFinite(largest(this.f(t, y, this.slope)))) throw this.failure(this.slope);
  }

  /** Try one step. True if it was taken, false if it must be tried again with a shorter one. */
  step() {
    const { t, next } = this;
    const shortest = rounding(t, this.tEnd) / 10;
    const forced = this.h <= shortest; // no step is small enough, as at a switch on the state
    const method = forced ? this.explicit : this.method;
    const wanted = Math.min(Math.max(this.h, shortest), this.longest);
    const last = t + 1.01 * wanted >= this.end;
    const h = last ? this.end - t : wanted;
    this.count();
    method.attempt(this.f, t, this.y, this.slope, h, next);

    let error = this.error(h, method.rtol);
    if (error > 1 && !this.noisy) error = this.error(h, method.rtol, true);
    const factor = Math.min(Math.max(0.9 * error ** (-1 / method.errorOrder), 0.2), 5);
    if (forced) {
      if (error === Infinity || ++this.forced > MAX_FORCED) throw this.failure(next.error);
      this.h = 100 * shortest;
    } else if (error > 1) {
      this.h = h * factor;
      return false;
    } else {
      this.h = last ? Math.max(wanted, h * factor) : h * factor;
      if (h > 1e5 * shortest) this.forced = 0;
      if (!this.stiff && this.work % 16 === 0) this.watchStiffness(h);
    }
    this.t = last ? this.end : t + h;
    [this.y, next.y] = [next.y, this.y];
    [this.slope, next.slope] = [next.slope, this.slope];
    return true;
  }

  /**
   * The worst error of the step, in units of what is allowed. Relative error has no meaning for
   * a compartment at rest at zero, or for one that is smaller than the rounding of its own rate.
   */
  error(h, rtol, allowNoise = this.noisy) {
    const { y, next, gross } = this;
    if (allowNoise) this.system.gross(Math.max(this.t, this.low), y, gross);
    let worst = 0;
    for (let i = 0; i < y.length; i++) {
      let allowed = TINY + rtol * Math.max(Math.abs(y[i]), Math.abs(next.y[i]));
      if (y[i] === 0 && this.slope[i] === 0) allowed += 1e-6 * rtol * (largest(y) || 1);
      if (allowNoise && Math.abs(y[i]) < 0.01 * h * gross[i] && gross[i] < Infinity) {
        allowed += 1000 * Number.EPSILON * h * gross[i];
        this.noisy = true;
      }
      worst = Math.max(worst, allowed < Infinity ? Math.abs(next.error[i]) / allowed : NaN);
    }
    return Number.isNaN(worst) ? Infinity : worst;
  }

  /** Following the solution takes steps far under 1/fastest; stability alone allows more. */
  watchStiffness(h) {
    const held = this.tEnd - this.t > 20_000 * h && h * this.explicit.fastestRate(this.next) > 0.5;
    this.stiffness = Math.max(0, this.stiffness + (held ? 1 : -1));
    if (this.stiffness > STIFF_EVIDENCE) this.method = new Radau(this.y.length);
  }

  count() {
    this.work += this.stiff ? STIFF_STEP_COST : 1;
    if (this.work > MAX_STEPS) {
      throw new Refusal(
        `This setting needs more work than the browser's limit of ${MAX_STEPS} steps, so the ` +
          `run stops at t = ${formatNumber(this.t)}. A rate is very fast there, or flips back ` +
          "and forth with the state.",
      );
    }
  }

  failure(ahead) {
    const when = `t = ${formatNumber(this.t)}`;
    const most = largest(this.y);
    if (most > Math.min(1e4 * (this.size || 1), 1e150)) {
      const name = this.names[this.y.findIndex((value) => Math.abs(value) === most)];
      return new Refusal(`${name} blows up near ${when}: it grows beyond what can be followed.`);
    }
    const broken = this.names.filter((_, i) => !Number.isFinite(ahead[i]));
    return new Refusal(
      broken.length
        ? `The rate of ${broken.join(", ")} has no finite value at ${when}: it divides by zero, ` +
            "or takes the log, root or power of a negative number."
        : `The solver is stuck at ${when}: a rate is unbounded there, or flips back and forth ` +
            "with the state.",
    );
  }
}
