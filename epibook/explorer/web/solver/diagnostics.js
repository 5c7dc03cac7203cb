// Warnings about a run that goes on, as in simulation/_diagnostics.py.

import { formatNumber } from "../format.js";
import { message } from "./messages.js";
import { rounding } from "./schedule.js";

/** Warns once at most of each kind about a compartment. */
export class Diagnostics {
  findings = [];

  constructor(problem, initial) {
    this.problem = problem;
    this.mayTurnNegative = problem.states.map((state) => !state.signed);
    this.mayCancel = [...this.mayTurnNegative];
    this.mayRest = problem.states.map(() => true);
    this.given = Array.from(initial, (value) => value !== 0);
    this.largest = Float64Array.from(initial, Math.abs);
    this.roundoff = new Float64Array(initial.length); // added up over the steps
    this.last = new Float64Array(initial.length);
    this.lastTime = problem.t0;
  }

  /** Look at a new row. Where it crosses zero is found along the line from the last row. */
  check(t, y) {
    const { NEGATIVE, UNDERFLOW } = this.problem.tol;
    for (let i = 0; i < y.length; i++) {
      this.largest[i] = Math.max(this.largest[i], y[i]);
      if (
        this.mayTurnNegative[i] &&
        y[i] < -NEGATIVE * this.largest[i] - UNDERFLOW - this.roundoff[i]
      ) {
        const share = y[i] / (Math.max(this.last[i], 0) - y[i]);
        this.warn(i, "negative", t + share * (t - this.lastTime));
        this.mayTurnNegative[i] = false;
      }
      this.last[i] = y[i];
    }
    this.lastTime = t;
  }

  /** Add up the rounding errors of the step just taken, and look for what they swamp. */
  checkRoundoff({ t, y, slope, absoluteTerms, roundoff }) {
    const { DIGITS_LOST, HAD_DIGITS, CANCELLED, UNDERFLOW } = this.problem.tol;
    for (let i = 0; i < y.length; i++) {
      this.roundoff[i] += roundoff[i];
      const hadDigits = this.given[i] || this.largest[i] > HAD_DIGITS * this.roundoff[i];
      const size = Math.abs(y[i]);
      const swamped = size > UNDERFLOW && size < DIGITS_LOST * roundoff[i];
      if (
        this.mayCancel[i] &&
        hadDigits &&
        swamped &&
        Math.abs(slope[i]) < CANCELLED * absoluteTerms[i]
      ) {
        this.warn(i, "cancelled", t);
        this.mayCancel[i] = false;
      }
    }
  }

  /** Look at the point where the `compared` compartments have made a trigger's condition true. */
  checkCrossing({ t, y, compared }, slope) {
    const { t0, tEnd, tol } = this.problem;
    const speeds = compared.map((i) => Math.abs(slope[i] / y[i]));
    const fastest = Math.max(...speeds);
    const i = compared[speeds.indexOf(fastest)];
    if (fastest * (tEnd - t0) < tol.AT_REST && this.mayRest[i]) {
      this.warn(i, "at_rest", t);
      this.mayRest[i] = false;
    }
  }

  warn(i, kind, t) {
    const { name } = this.problem.states[i];
    const text = message(this.problem, kind, { name, where: `at t = ${formatNumber(t)}` });
    this.findings.push({ t, text });
  }

  /** The texts of the warnings, but for those of the forced steps that led to a stuck solver. */
  warnings(error) {
    const { problem } = this;
    const forced = error?.kind === "stuck";
    const began = forced ? error.t - problem.tol.RECOVERED_STEP * rounding(error.t, problem) : NaN;
    return this.findings.filter(({ t }) => !(t >= began)).map(({ text }) => text);
  }
}
