// One run of a model, under simulation/_tolerances.py, whose numbers come with the problem.

import { Diagnostics } from "./diagnostics.js";
import { Events } from "./events.js";
import { Refusal } from "./messages.js";
import { findStops, repeats, rounding } from "./schedule.js";
import { StateSwitches } from "./state_switches.js";
import { Stepper } from "./stepper.js";
import { Table } from "./table.js";

const FEWEST_STEPS = 500; // across any panel, so that the steps themselves make a smooth curve
const EXPLICIT_BURST = 256; // attempts between the moments at which a run can be paused
const STIFF_BURST = 4;

/** The remainder with the sign of the divisor, as in Python. */
export function mod(a, b) {
  const rest = a % b;
  return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest;
}

/** The function from the values of the inputs to the model's system. See _javascript.py. */
export function compile(problem) {
  const program = new Function("mod", "tables", "length", "inputs", problem.program);
  const tables = problem.tables.map((data) => new Table(data));
  return (inputs) => program(mod, tables, problem.tEnd - problem.t0, inputs);
}

/** The solver's steps, one row each. A pulse time has two rows: before and after. */
class Run {
  times = [];
  states = []; // row after row
  failure = "";
  warnings = [];

  constructor(problem, system) {
    this.problem = problem;
    this.system = system;
    this.width = problem.states.length;
    this.diagnostics = new Diagnostics(problem, system.initial);
  }

  add(t, y) {
    this.diagnostics.check(t, y);
    this.times.push(t);
    for (let i = 0; i < y.length; i++) this.states.push(y[i]);
  }

  state(row, y = new Float64Array(this.width)) {
    for (let i = 0; i < y.length; i++) y[i] = this.states[row * y.length + i];
    return y;
  }

  /** The values of one list of formulas at some rows, or at all: an array for each formula. */
  columns(output, rows = null) {
    const formulas = this.system.outputs[output];
    const count = (rows ?? this.times).length;
    const y = new Float64Array(this.width);
    const out = formulas(0, y);
    const columns = Array.from(out, () => new Float64Array(count));
    for (let k = 0; k < count; k++) {
      const row = rows ? rows[k] : k;
      formulas(this.times[row], this.state(row, y), out);
      for (let c = 0; c < out.length; c++) columns[c][k] = out[c];
    }
    return columns;
  }

  /** The last row at or before a time, which is the one after any pulse. */
  rowAt(t) {
    const limit = t + this.problem.tol.INSIDE * rounding(t, this.problem);
    let low = -1;
    let high = this.times.length;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.times[middle] <= limit) low = middle;
      else high = middle;
    }
    return low;
  }

  /** The value of an output that is one formula in constant parameters. */
  constant(output) {
    return this.system.outputs[output](0, this.system.initial)[0];
  }

  /** The values of one list of formulas at the end of the run: NaN if they needed it finished. */
  final(output) {
    const y = this.state(this.times.length - 1);
    if (this.failure) y.fill(NaN);
    return this.system.outputs[output](this.problem.tEnd, y);
  }
}

/** The times of a stroboscopic panel's dots. `period` is the output that gives their spacing. */
export function dotTimes(period, run) {
  return repeats(0, run.constant(period), run.problem, "dots");
}

/** Add a step towards the stop `end`. If a trigger fires in it, it ends there, and pulses follow. */
function record(run, stepper, events, end) {
  const found = events.triggers.length ? events.crossing(stepper) : null;
  // One that fires within rounding of the stop takes its turn there.
  const isCut = found && end - found.t > rounding(end, run.problem);
  if (isCut) stepper.cutAt(found);
  if (found) run.diagnostics.checkCrossing(found, run.system.rates(found.t, found.y));
  if (stepper.cancelling) run.diagnostics.checkRoundoff(stepper);
  run.add(stepper.t, stepper.y);
  if (!isCut) return;
  if (events.fire(stepper.t, stepper.y)) run.add(stepper.t, stepper.y);
  stepper.aim(end, stepper.maxStep);
}

function* integrate(run) {
  const { problem, system } = run;
  const stepper = new Stepper(problem, system);
  const events = new Events(problem, system);
  const switches = system.stateSwitches && new StateSwitches(problem, system.stateSwitches);
  const broken = problem.states.find((_, i) => !Number.isFinite(stepper.y[i]));
  if (broken) {
    throw new Refusal(`The initial value of ${broken.name} is undefined at this setting.`);
  }
  if (!(system.maxStep > 0)) throw new Refusal("The season must have a positive length.");
  run.add(problem.t0, stepper.y);

  const starts = problem.windows;
  const dots = problem.periods.flatMap((period) => dotTimes(period, run));
  const instants = problem.instants.map((output) => run.constant(output));
  const within = instants.filter((t) => t > problem.t0 && t < problem.tEnd);
  const stops = yield* findStops(system, problem, [...starts, ...dots, ...within]);
  let attempts = 0;
  for (const [k, { time, pulses }] of stops.entries()) {
    if (time > stepper.t) {
      const shown = problem.tEnd - Math.max(problem.t0, ...starts.filter((start) => start < time));
      stepper.aim(time, Math.min(system.maxStep, shown / FEWEST_STEPS));
    }
    while (stepper.t < time) {
      if (stepper.step()) {
        const earlier = switches?.earlierEnd(stepper) ?? null;
        if (earlier) {
          stepper.undo();
        } else {
          switches?.nudge(stepper);
          record(run, stepper, events, time);
        }
        const wasAtSwitch = stepper.t >= stepper.end && stepper.t < time;
        if (earlier || wasAtSwitch) stepper.aim(earlier ?? time, stepper.maxStep);
      }
      attempts += 1;
      if (attempts % (stepper.stiff ? STIFF_BURST : EXPLICIT_BURST) === 0) yield;
    }
    events.aim(time, stops[k + 1]?.time ?? time);
    if (events.fire(time, stepper.y, pulses)) run.add(time, stepper.y);
  }
}

/** Solve as far as possible. It is a generator, so that its caller can pause or abandon it. */
export function* solve(problem, system) {
  const run = new Run(problem, system);
  try {
    yield* integrate(run);
    run.warnings = run.diagnostics.warnings();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    run.failure = error.message;
    run.warnings = run.diagnostics.warnings(error);
  }
  return run;
}
