// Which pulses fire at an instant, and where within a step a trigger makes a new instant, as in
// simulation/_events.py.

import { formatNumber } from "../format.js";
import { firstFirmly } from "./event_location.js";
import { failure, Refusal } from "./messages.js";
import { MAX_REPEATS, rounding } from "./schedule.js";

const holds = (when, t, y) => when(t, t, y, y, [])[0] !== 0;

export class Events {
  constructor(problem, system) {
    this.problem = problem;
    this.pulses = system.pulses;
    this.rates = system.rates;
    this.triggers = system.pulses.flatMap(({ trigger: when, compared }, index) =>
      when ? [{ index, when, compared, armed: true, leaving: false, fired: [] }] : [],
    );
  }

  /** Begin a span between two stops. As with rates, `t` is read just inside it. */
  aim(start, end) {
    const { problem } = this;
    const earliest = start + problem.tol.INSIDE * rounding(start, problem);
    const latest = Math.max(earliest, end - problem.tol.INSIDE * rounding(end, problem));
    this.inside = (t) => Math.min(Math.max(t, earliest), latest);
  }

  /** The first point of the step just taken at which a trigger fires. Others are armed up to that time. */
  crossing(stepper) {
    const step = stepper.taken(this.inside);
    const search = (when, sought, from) => firstFirmly(when, sought, step, from, this.problem.tol);
    const armedAt = this.triggers.map(({ when, armed }) =>
      armed ? step.start : search(when, 0, step.start),
    );
    let first = null;
    this.triggers.forEach(({ when, compared }, k) => {
      const found = armedAt[k] && search(when, 1, armedAt[k]);
      if (found && !(first && first.t <= found.t)) first = { ...found, compared };
    });
    this.triggers.forEach((trigger, k) => {
      trigger.armed = armedAt[k] !== null && armedAt[k].t <= (first ?? step.end).t;
      trigger.leaving &&= !trigger.armed;
      if (trigger.leaving && !first && !this.isLeaving(trigger, step.end.t, step.end.y)) {
        throw failure(this.problem, "pile_up", trigger.fired.at(-1));
      }
    });
    return first;
  }

  /** Apply the pulses of one instant to `y`. True if any fired. */
  fire(t, y, scheduled = []) {
    const due = new Set([...scheduled, ...this.turnedTrue(t, y)]);
    const leaves = (trigger) => !trigger.armed && this.isLeaving(trigger, t, y);
    const already = due.size ? this.triggers.map(leaves) : []; // by the roundoff of a stiff rate
    let fired = false;
    while (due.size) {
      const index = Math.min(...due);
      due.delete(index);
      const { jump, guard } = this.pulses[index];
      if (guard && !holds(guard, t, y)) continue;
      jump(t, y, y); // it reads all before it writes
      const broken = this.problem.states.find((_, i) => !Number.isFinite(y[i]));
      if (broken) throw failure(this.problem, "bad_pulse", t, broken);
      fired = true;
      for (const other of this.turnedTrue(t, y)) due.add(other);
    }
    for (const [k, trigger] of fired ? this.triggers.entries() : []) {
      trigger.leaving = leaves(trigger) && !already[k];
    }
    return fired;
  }

  /** Whether a trigger's condition is about to turn false. See LEAVING in _tolerances.py. */
  isLeaving({ when, compared }, t, y) {
    const slope = this.rates(this.inside(t), y);
    const fastest = Math.max(0, ...compared.map((i) => y[i] && Math.abs(slope[i] / y[i])));
    const ahead = y.map((value, i) => value + slope[i] * (this.problem.tol.LEAVING / fastest));
    return fastest > 0 && !holds(when, t, ahead);
  }

  turnedTrue(t, y) {
    const turned = [];
    for (const trigger of this.triggers) {
      const isTrue = holds(trigger.when, this.inside(t), y);
      if (isTrue && trigger.armed) {
        this.refusePileUp(trigger.fired, t);
        turned.push(trigger.index);
      }
      trigger.armed = !isTrue;
    }
    return turned;
  }

  /** Note that a trigger fires, unless its pulses come too thick ever to be got through. */
  refusePileUp(fired, t) {
    const { t0, tEnd, tol } = this.problem;
    const { MAX_PULSES, RECENT_PULSES, UNDIVIDED_STEP } = tol;
    const shortest = Math.max((t - t0) / MAX_PULSES, UNDIVIDED_STEP * rounding(t, this.problem));
    const hopeless = (tEnd - t) * RECENT_PULSES > MAX_PULSES * (t - fired.at(-RECENT_PULSES));
    if (t - fired.at(-1) <= shortest || hopeless) throw failure(this.problem, "pile_up", t);
    if (fired.push(t) > MAX_REPEATS) {
      throw new Refusal(
        `A trigger has fired ${MAX_REPEATS} times by t = ${formatNumber(t)}, which is the limit ` +
          "in the browser.",
      );
    }
  }
}
