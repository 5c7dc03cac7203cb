// Adaptive steps under purely relative error control. Tolerances: simulation/_tolerances.py.
// Steps are chosen as in Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I
// (1993), section II.4.

import { formatNumber } from "../format.js";
import { DormandPrince, Heun } from "./explicit.js";
import { Radau } from "./implicit.js";
import { failure } from "./messages.js";
import { rounding } from "./schedule.js";
import { Underflow } from "./underflow.js";

const MAX_STEPS = 300_000; // a second or so of work
const FIRST_STEP = 1e-3; // of the maxStep
const SAFETY = 0.9; // a step aims at this share of the length that its error would allow
const MIN_FACTOR = 0.2; // by which a step may shrink at once
const MAX_FACTOR = 5; // by which it may grow
const STIFF_STEP_COST = 5; // in explicit steps
const STIFFNESS_EVERY = 16; // steps between looks for stiffness
const STIFF_EVIDENCE = 10; // sightings of a step held back by stability alone
const WORTH_CHANGING = 20_000; // steps still to go, below which the stiff method would save little

function largest(values) {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]));
  return most;
}

/** Holds the time `t` and the state `y`, and keeps its step size and count of work across stops. */
export class Stepper {
  h = 0;
  work = 0;
  stiffness = 0;
  cancelling = false; // whether any compartment has been within the roundoff of its rate

  constructor(problem, system) {
    const size = problem.states.length;
    const vector = () => new Float64Array(size);
    this.problem = problem;
    this.tol = problem.tol;
    this.system = system;
    this.t = problem.t0;
    this.y = Float64Array.from(system.initial);
    this.slope = vector();
    this.absoluteTerms = vector();
    this.roundoff = vector();
    this.next = { y: vector(), slope: vector(), error: vector() };
    this.explicit = new DormandPrince(size, problem.tol.RTOL);
    this.heun = new Heun(problem.tol.RTOL);
    this.method = this.explicit;
    this.underflow = new Underflow(problem);
    this.f = (t, y, out) => system.rates(this.inside(t), y, out);
    this.ratesNow = (y) => this.f(this.t, y);
  }

  get stiff() {
    return this.method !== this.explicit;
  }

  /** Rates are read just inside the span, so a switch at either end is never seen. */
  inside(t) {
    return Math.min(Math.max(t, this.earliest), this.latest);
  }

  /** Begin a span. */
  aim(end, maxStep) {
    const { t, y, problem, tol } = this;
    const margin = Math.min(tol.INSIDE * rounding(end, problem), (end - t) / 2);
    this.earliest = t + Math.min(tol.INSIDE * rounding(t, problem), margin);
    this.latest = end - margin;
    this.end = end;
    this.maxStep = maxStep;
    this.size = largest(y);
    this.forced = 0;
    this.h ||= FIRST_STEP * maxStep;
    if (!Number.isFinite(largest(this.f(t, y, this.slope)))) throw this.failure(this.slope);
  }

  /** Try one step. True if it was taken, false if it must be tried again. */
  step() {
    const { t, next, tol } = this;
    const small = rounding(t, this.problem);
    const shortest = tol.FORCED_STEP * small;
    const forced = this.h <= shortest; // no step is small enough, as at a switch on the state
    const method = forced ? this.heun : this.method;
    const wanted = Math.min(Math.max(this.h, shortest), this.maxStep);
    const arrives = t + tol.STRETCH * wanted >= this.end;
    const h = arrives ? this.end - t : wanted;
    this.count();
    if (forced) this.empty(tol.EMPTYING * small, false);
    method.attempt(this.f, t, this.y, this.slope, h, next);

    if (this.cancelling) this.measureRoundoff(h);
    let error = this.error(method.rtol);
    if (error > 1 && !this.cancelling && this.measureRoundoff(h)) error = this.error(method.rtol);
    if (error === Infinity && (forced || !this.stiff) && this.empty(0, true)) return false;
    const ideal = SAFETY * error ** (-1 / method.errorOrder);
    const factor = Math.min(Math.max(ideal, MIN_FACTOR), MAX_FACTOR);
    if (forced) {
      this.forced += 1;
      if (error === Infinity || this.forced > tol.MAX_FORCED) throw this.failure(next.error);
      this.h = tol.AFTER_FORCED * shortest;
    } else if (error > 1) {
      this.h = h * factor;
      return false;
    } else {
      this.h = arrives ? Math.max(wanted, h * factor) : h * factor;
      if (h > tol.RECOVERED_STEP * small) this.forced = 0;
      if (!this.stiff && this.work % STIFFNESS_EVERY === 0) this.detectStiffness(h);
    }
    this.lastMethod = method;
    this.take(arrives ? this.end : t + h, h);
    return true;
  }

  take(t, h) {
    const { y, slope, next } = this;
    this.before = this.t;
    this.t = t;
    this.y = next.y;
    this.slope = next.slope;
    next.y = y;
    next.slope = slope;
    if (this.stiff && this.cancelling) this.method.damp(this.roundoff, h);
    if (this.underflow.follow(t, h, this.y, this.slope, this.ratesNow))
      this.f(t, this.y, this.slope);
  }

  /** Drop the step just taken. Call `aim` next. */
  undo() {
    this.t = this.before;
    this.y.set(this.next.y);
  }

  /**
   * The step just taken. A point within it is found by taking it again, cut short. `inside` gives
   * the time at which a condition is read, for the time of a point.
   */
  taken(inside) {
    const { f, next, lastMethod } = this;
    const start = { t: this.before, y: next.y, slope: next.slope };
    const pointAt = (t) => {
      if (t <= start.t) return start;
      const point = { t, y: next.y.slice(), slope: next.y.slice(), error: next.error };
      lastMethod.attempt(f, start.t, start.y, start.slope, t - start.t, point);
      return point;
    };
    return { start, end: { t: this.t, y: this.y, slope: this.slope }, pointAt, inside };
  }

  /** Go back to a point of the last step, and on from there with a step no longer than that. */
  cutAt({ t, y }) {
    this.h = Math.max(t - this.before, this.tol.UNDIVIDED_STEP * rounding(t, this.problem));
    this.t = t;
    this.y.set(y);
  }

  empty(soon, undefinedAhead) {
    const found = this.underflow.empty(this.y, this.slope, soon, undefinedAhead);
    if (found) this.f(this.t, this.y, this.slope);
    return found;
  }

  /** The rounding error of a step, in compartments that are a difference of big terms. */
  measureRoundoff(h) {
    const { y, absoluteTerms, roundoff, tol } = this;
    this.system.absoluteTerms(this.inside(this.t), y, absoluteTerms);
    for (let i = 0; i < y.length; i++) {
      const turnover = h * absoluteTerms[i];
      const cancelled = Math.abs(y[i]) < tol.CANCELLED * turnover && turnover < Infinity;
      roundoff[i] = cancelled ? tol.ROUNDOFF * turnover : 0;
      this.cancelling ||= cancelled;
    }
    return this.cancelling;
  }

  /** The worst error of the step, in units of what is allowed. */
  error(rtol) {
    const { y, next, roundoff } = this;
    const { ATOL, ATOL_AT_ZERO } = this.tol;
    let worst = 0;
    for (let i = 0; i < y.length; i++) {
      let allowed = ATOL + roundoff[i] + rtol * Math.max(Math.abs(y[i]), Math.abs(next.y[i]));
      if (y[i] === 0 && this.slope[i] === 0) allowed += ATOL_AT_ZERO * rtol * (largest(y) || 1);
      worst = Math.max(worst, allowed < Infinity ? Math.abs(next.error[i]) / allowed : NaN);
    }
    return Number.isNaN(worst) ? Infinity : worst;
  }

  detectStiffness(h) {
    const worthIt = this.problem.tEnd - this.t > WORTH_CHANGING * h;
    const held = worthIt && h * this.explicit.fastestRate(this.next) > this.tol.NONSTIFF_STEP;
    this.stiffness = Math.max(0, this.stiffness + (held ? 1 : -1));
    if (this.stiffness > STIFF_EVIDENCE) this.method = new Radau(this.y.length);
  }

  count() {
    this.work += this.stiff ? STIFF_STEP_COST : 1;
    if (this.work > MAX_STEPS) {
      const details = {
        limit: MAX_STEPS.toLocaleString("en"),
        end: formatNumber(this.problem.tEnd),
      };
      throw failure(this.problem, "slow", this.t, details);
    }
  }

  failure(ahead) {
    const names = this.problem.states.map((state) => state.name);
    const { BLOW_UP_GROWTH, BLOW_UP_SIZE } = this.tol;
    const most = largest(this.y);
    if (most > Math.min(BLOW_UP_GROWTH * (this.size || 1), BLOW_UP_SIZE)) {
      const name = names[this.y.findIndex((value) => Math.abs(value) === most)];
      return failure(this.problem, "blow_up", this.t, { name });
    }
    const name = names.filter((_, i) => !Number.isFinite(ahead[i])).join(", ");
    return failure(this.problem, name ? "bad_rate" : "stuck", this.t, { name });
  }
}
