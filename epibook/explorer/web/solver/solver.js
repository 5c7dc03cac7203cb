// One run of a model, by the rules of simulation/rules.py, which come with the problem.

import { formatNumber } from "../format.js";
import { BOUNDS, mod } from "./bounds.js";
import { findStops, Refusal, repeats, rounding } from "./schedule.js";
import { Stepper } from "./stepper.js";
import { Watch } from "./watch.js";

const FEWEST_STEPS = 500; // across any panel, so that the steps themselves make a smooth curve
const EXPLICIT_BURST = 256; // attempts between the moments at which a run can be paused
const STIFF_BURST = 4;

/** The function from the values of the inputs to the model's system. See javascript.py. */
export function compile(problem) {
  const program = new Function("mod", "bounds", "tEnd", "inputs", problem.program);
  return (inputs) => program(mod, BOUNDS, problem.tEnd, inputs);
}

/** The solver's steps, one row each. A pulse time has two rows: before and after. */
class Run {
  times = [];
  states = []; // row after row
  failure = "";

  constructor(problem, system) {
    this.problem = problem;
    this.system = system;
    this.width = problem.states.length;
    this.watch = new Watch(problem, system.initial);
    this.warnings = this.watch.warnings;
  }

  add(t, y) {
    this.watch.check(t, y);
    this.times.push(t);
    for (let i = 0; i < y.length; i++) this.states.push(y[i]);
  }

  state(row, y = new Float64Array(this.width)) {
    for (let i = 0; i < y.length; i++) y[i] = this.states[row * y.length + i];
    return y;
  }

  /** The last row at or before a time, which is the one after any pulse. */
  rowAt(t) {
    const limit = t + this.problem.rules.INSIDE * rounding(t, this.problem);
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
    return this.system.outputs[output](0, this.system.initial, [])[0];
  }

  /** The values of one list of formulas at the end of the run: NaN if they needed it finished. */
  final(output) {
    const y = this.failure ? Array(this.width).fill(NaN) : this.state(this.times.length - 1);
    return this.system.outputs[output](this.problem.tEnd, y, []);
  }
}

/** The times of a stroboscopic panel's dots. `period` is the output that gives their spacing. */
export function dotTimes(period, run) {
  return repeats(0, run.constant(period), run.problem, "dots");
}

function* integrate(run) {
  const { problem, system } = run;
  const names = problem.states.map((state) => state.name);
  const stepper = new Stepper(problem, system);
  const check = (describe) => {
    const broken = stepper.y.findIndex((value) => !Number.isFinite(value));
    if (broken >= 0) throw new Refusal(describe(names[broken]));
  };
  check((name) => `The initial value of ${name} is undefined at this setting.`);
  if (!(system.longestStep > 0)) throw new Refusal("The season must have a positive length.");
  run.add(0, stepper.y);

  const starts = problem.windows;
  const dots = problem.periods.flatMap((period) => dotTimes(period, run));
  const instants = problem.instants.map((output) => run.constant(output));
  const extraTimes = [...starts, ...dots, ...instants.filter((t) => t > 0 && t < problem.tEnd)];
  let attempts = 0;
  for (const { time, pulses } of yield* findStops(system, problem, extraTimes)) {
    if (time > stepper.t) {
      const shown = problem.tEnd - Math.max(0, ...starts.filter((start) => start < time));
      stepper.aim(time, Math.min(system.longestStep, shown / FEWEST_STEPS));
    }
    while (stepper.t < time) {
      if (stepper.step()) {
        if (stepper.noisy) run.watch.checkNoise(stepper);
        run.add(stepper.t, stepper.y);
      }
      attempts += 1;
      if (attempts % (stepper.stiff ? STIFF_BURST : EXPLICIT_BURST) === 0) yield;
    }
    for (const index of pulses) {
      system.pulses[index].jump(time, stepper.y, stepper.y); // it reads all before it writes
      check((name) => `The pulse at t = ${formatNumber(time)} leaves ${name} undefined.`);
    }
    if (pulses.length) run.add(time, stepper.y);
  }
}

/** Solve as far as possible. It is a generator, so that its caller can pause or abandon it. */
export function* solve(problem, system) {
  const run = new Run(problem, system);
  try {
    yield* integrate(run);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    run.failure = error.message;
  }
  return run;
}
