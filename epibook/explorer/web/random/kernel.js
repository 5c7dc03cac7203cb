// One random run, from stop to stop, as in random_runs/_kernel.py and _state.py.

import { formatNumber } from "../format.js";
import { failure } from "../solver/messages.js";
import { MAX_REPEATS, rounding } from "../solver/schedule.js";
import { Draws } from "./draws.js";
import { crossBox } from "./exact.js";
import { leap } from "./leaps.js";

const BURST = 64; // boxes or leaps between the moments at which a run can be paused

export class RandomRun {
  extinct = Infinity;
  recorded = 0;
  events = 0;
  triggered = 0;
  earliest = NaN; // the times between which rates are read in this span
  latest = NaN;

  /** Run number `index` of a job from runs.js. It keeps the state at the given `times`. */
  constructor(job, index, times) {
    const { random, problem } = job;
    const places = job.start.length;
    const watched = random.flows.length + random.triggers.length;
    this.job = job;
    this.problem = problem;
    this.limits = random.limits;
    this.flows = random.flows;
    this.times = times;
    this.draws = new Draws(job.seed, index);
    this.t = problem.t0;
    this.window = this.limits.FIRST_WINDOW;
    this.instant = rounding(problem.tEnd, problem);
    this.glance = (problem.tEnd - problem.t0) / this.limits.GLANCES;
    this.outside = places - 1;
    this.sources = Int32Array.from(random.flows, (flow) => flow.source);
    this.targets = Int32Array.from(random.flows, (flow) => flow.target);
    this.counts = Float64Array.from(job.start);
    this.low = new Float64Array(places);
    this.high = new Float64Array(places);
    this.left = new Float64Array(places);
    this.unclaimed = new Float64Array(places);
    this.rates = new Float64Array(watched);
    this.floors = new Float64Array(watched);
    this.sure = new Float64Array(watched);
    this.taken = new Float64Array(watched);
    this.bounds = new Float64Array(2 * watched);
    this.armed = random.triggers.map(() => true);
    this.due = new Set();
    this.passed = Float64Array.from([...times, Infinity], (t) => t + rounding(t, problem));
    this.states = new Float64Array(times.length * places); // row after row
  }

  /** A generator. With no times to keep, it ends as soon as the disease does. */
  *make() {
    const { stops, problem } = this.job;
    const margin = (t) => problem.tol.INSIDE * rounding(t, problem);
    let turns = 0;
    for (const [k, { time, pulses }] of stops.entries()) {
      const end = stops[k + 1]?.time ?? time;
      this.earliest = time + margin(time);
      this.latest = Math.max(this.earliest, end - margin(end));
      for (const pulse of pulses) this.due.add(pulse);
      this.settle();
      while (this.t < end) {
        if (!this.times.length && this.extinct < Infinity) return;
        this.check();
        if (this.job.tolerance) leap(this, end);
        else crossBox(this, end);
        if (this.t < end) this.settle();
        if (++turns % BURST === 0) yield;
      }
      this.record(k + 1 < stops.length ? end : Infinity, 0);
    }
  }

  fail(cause, name, value, limit) {
    const details = { name, value: formatNumber(value ?? NaN), limit: formatNumber(limit ?? NaN) };
    throw failure(this.problem, cause, this.t, details);
  }

  /** Whether a rate is undefined with nobody to leave, as S*I/N is when all have died. It is 0. */
  isVoid(flow, rate, counts) {
    const source = this.sources[flow];
    return Number.isNaN(rate) && source < this.outside && counts[source] === 0;
  }

  check() {
    for (let k = 0; k < this.flows.length; k++) {
      if (this.isVoid(k, this.rates[k], this.counts)) this.rates[k] = 0;
      const rate = this.rates[k];
      if (rate >= 0 && rate < Infinity) continue;
      this.fail(rate < 0 ? "negative_rate" : "bad_rate", this.flows[k].name, rate);
    }
    if (this.events > this.limits.MAX_EVENTS)
      this.fail("eventful", "", NaN, this.limits.MAX_EVENTS);
  }

  inside(t) {
    return Math.min(Math.max(t, this.earliest), this.latest);
  }

  readRates(t, counts) {
    this.job.formulas.rates(this.inside(t), NaN, counts, counts, this.rates);
  }

  /** Bound the rates from now on. Says whether nothing could happen unseen within the bounds. */
  readBounds(until, low, high) {
    const { bounds } = this;
    this.job.formulas.bounds(this.inside(this.t), this.inside(until), low, high, bounds);
    for (let k = 0; k < this.rates.length; k++) {
      const isTrigger = k >= this.flows.length;
      if (!isTrigger && this.isVoid(k, bounds[2 * k + 1], high)) bounds.fill(0, 2 * k, 2 * k + 2);
      const width = bounds[2 * k + 1] - bounds[2 * k];
      const mayBeNegative = bounds[2 * k] < 0 && until - this.t > this.glance;
      if (!(width < Infinity) || (width > 0 && (isTrigger || mayBeNegative))) return false;
    }
    return true;
  }

  /** Keep the state at the times before `until`. A leap's events are spread evenly over it. */
  record(until, length) {
    const { counts, states } = this;
    for (; this.passed[this.recorded] < until; this.recorded++) {
      const row = this.recorded * counts.length;
      states.set(counts, row);
      for (let k = 0; length && k < this.flows.length; k++) {
        const share = Math.max(this.times[this.recorded] - this.t, 0) / length;
        const events = Math.floor(share * this.taken[k]);
        states[row + this.sources[k]] -= events;
        states[row + this.targets[k]] += events;
      }
    }
  }

  /** Fire this instant's pulses, and read the rates. */
  settle() {
    const { counts, due } = this;
    const { triggers, infected } = this.job.random;
    for (;;) {
      this.readRates(this.t, counts);
      for (let k = 0; k < triggers.length; k++) {
        const holds = this.rates[this.flows.length + k] !== 0;
        if (holds && this.armed[k]) {
          due.add(triggers[k]);
          if (++this.triggered > MAX_REPEATS) this.fail("pile_up");
        }
        this.armed[k] = !holds;
      }
      if (!due.size) break;
      const first = Math.min(...due);
      due.delete(first);
      this.fire(first);
    }
    for (let k = 0; k < this.outside; k++) {
      if (counts[k] <= this.limits.MOST_INDIVIDUALS) continue;
      this.fail("crowd", this.problem.states[k].name, NaN, this.limits.MOST_INDIVIDUALS);
    }
    if (infected.every((k) => counts[k] === 0)) this.extinct = Math.min(this.extinct, this.t);
  }

  beginDraws() {
    this.left.set(this.counts);
    this.unclaimed.set(this.counts);
  }

  /** How many leave a compartment by one more way: a multinomial, one binomial at a time. */
  draw(source, mean) {
    const share = mean < this.unclaimed[source] ? mean / this.unclaimed[source] : 1;
    const leaving = mean > 0 ? this.draws.binomial(this.left[source], share) : 0;
    this.left[source] -= leaving;
    this.unclaimed[source] -= mean;
    return leaving;
  }

  fire(pulse) {
    const { counts } = this;
    const { size } = this.job;
    const { WHOLE } = this.limits;
    const { changes } = this.job.random;
    const amounts = [];
    this.job.formulas.pulses(this.t, NaN, counts, counts, amounts);
    if (!amounts[changes.length + pulse]) return; // its guard
    this.beginDraws();
    const before = counts.slice();
    for (const [k, { source, target, name, pulse: owner }] of changes.entries()) {
      if (owner !== pulse) continue;
      if (source === target) {
        const count = amounts[k] * size;
        counts[target] = Math.round(count);
        const slack = WHOLE * Math.max(count, before[target], size, 1);
        const isCount = Math.abs(count - counts[target]) <= slack && counts[target] >= 0;
        if (!isCount) this.fail("broken_jump", name, count);
      } else if (before[source] > 0) {
        const mean = amounts[k] * before[source];
        const fits = mean >= 0 && mean <= this.unclaimed[source] + WHOLE * before[source];
        if (!fits) this.fail("bad_move", name, amounts[k]);
        const leaving = this.draw(source, mean);
        counts[source] -= leaving;
        counts[target] += leaving;
      }
    }
  }
}
