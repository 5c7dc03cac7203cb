// An explorer's random runs: a few to draw, and more to count. _random.py describes them.

import { html, setText } from "../dom.js";
import { formatNumber } from "../format.js";
import { mod } from "../solver/bounds.js";
import { Refusal } from "../solver/messages.js";
import { findStops } from "../solver/schedule.js";
import { Table } from "../solver/table.js";
import { RandomRun } from "./kernel.js";

const DRAWN = 4; // more would hide the curve
const COUNTED = 50; // for a share with a standard error of at most 7 %
const INTERVALS = 400; // between the times that are drawn: about one for each pixel or two
const MOST_EXACT = 300_000; // events in a run, beyond which leaps are quicker

/** What all the runs at one setting share. `system` is the solver's, at that setting. */
export function* randomJob({ random, problem }, system) {
  const constants = system.outputs[random.constants](problem.t0, system.initial, []);
  const [size, seed] = constants;
  const tables = random.tables.map((data) => new Table(data));
  const program = new Function("mod", "tables", "constants", random.program);
  const start = random.states.map((name, k) => {
    const count = Math.round(system.initial[k] * size);
    if (count >= 0) return count;
    throw new Refusal(`Random runs cannot start with ${formatNumber(count)} in ${name}.`);
  });
  const stops = yield* findStops({ ...system, tables }, problem, []);
  const formulas = program(mod, tables, constants);
  return { random, problem, size, seed, formulas, stops, start: [...start, 0], tolerance: 0 };
}

/** How many events a run would have, if it followed the equations' `curve`. */
function expectedEvents({ formulas, size, random }, curve) {
  const rates = [];
  let events = 0;
  for (let row = 1; row < curve.times.length; row++) {
    const counts = curve.state(row).map((x) => x * size);
    formulas.rates(curve.times[row], NaN, counts, counts, rates);
    const length = curve.times[row] - curve.times[row - 1];
    for (let k = 0; k < random.flows.length; k++) events += (rates[k] || 0) * size * length;
  }
  return events;
}

const followsRuns = ({ kind, every }) => ["time", "phase"].includes(kind) && every === null;

/** One run, as a panel's points. */
function points(panel, run, system) {
  const first = run.times.findIndex((t) => t >= panel.tStart);
  const width = run.counts.length;
  const y = new Float64Array(system.initial.length).fill(NaN);
  const out = new Float64Array(1 + panel.curves.length);
  const columns = Array.from(out, () => new Float64Array(run.times.length - first));
  for (let row = first; row < run.times.length; row++) {
    for (let k = 0; k < run.outside; k++) y[k] = run.states[row * width + k] / run.job.size;
    system.outputs[panel.output](run.times[row], y, out);
    for (let c = 0; c < out.length; c++) columns[c][row - first] = out[c];
  }
  return { times: run.times.slice(first), x: columns[0], curves: columns.slice(1) };
}

/** The runs of one setting. Both methods are generators, and a failure ends up in `refusal`. */
export class RandomRuns {
  extinct = []; // for each run so far, whether the disease died out
  refusal = "";

  /** `curve` is the solver's run at that setting. */
  constructor(spec, curve) {
    this.spec = spec;
    this.curve = curve;
  }

  *refusing(task) {
    try {
      yield* task;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.refusal = error.message;
    }
  }

  *make(times) {
    const run = new RandomRun(this.job, this.extinct.length, times);
    yield* run.make();
    this.extinct.push(run.extinct < Infinity);
    yield;
    return run;
  }

  /** Make the first few runs, and add them to the data of the `panels`. */
  draw(panels) {
    return this.refusing(this.drawing(panels));
  }

  *drawing(panels) {
    const { spec, curve } = this;
    this.job = yield* randomJob(spec, curve.system);
    const isLarge = expectedEvents(this.job, curve) > MOST_EXACT;
    if (isLarge) this.job.tolerance = spec.random.limits.TOLERANCE;
    const from = Math.min(spec.tEnd, ...spec.panels.filter(followsRuns).map((x) => x.tStart));
    const timeAt = (_, k) => spec.tEnd - (1 - k / INTERVALS) * (spec.tEnd - from);
    const times = Array.from({ length: INTERVALS + 1 }, timeAt);
    const runs = [];
    while (runs.length < DRAWN) runs.push(yield* this.make(times));
    for (const [k, panel] of spec.panels.entries()) {
      if (followsRuns(panel)) panels[k].runs = runs.map((run) => points(panel, run, curve.system));
    }
  }

  get isCounted() {
    return this.refusal || !this.spec.random.infected.length || this.extinct.length >= COUNTED;
  }

  /** Make the rest, for as long as they are wanted. */
  *count(isWanted) {
    while (!this.isCounted) {
      for (const _ of this.refusing(this.make([]))) {
        if (!isWanted()) return;
        yield;
      }
    }
  }

  get summary() {
    const { random, problem } = this.spec;
    if (this.refusal) return this.refusal;
    const how = this.job.tolerance ? "approximated by leaps" : "exact";
    const lines = `Thin lines: ${DRAWN} random runs, ${how}.`;
    const { initial } = this.curve.system;
    const lost = random.states.find((_, k) => initial[k] > 0 && !this.job.start[k]);
    const note = lost ? ` At this size, ${lost} starts with nobody.` : "";
    if (!random.infected.length) return lines + note;
    if (!this.isCounted) return `${lines} Counting those that die out…`;
    const gone = this.extinct.filter(Boolean).length;
    const share = `${gone} of ${COUNTED} (${Math.round((100 * gone) / COUNTED)}%)`;
    return `${lines} The disease died out by t = ${formatNumber(problem.tEnd)} in ${share}.${note}`;
  }
}

/** The line that says what the runs showed. */
export function chanceLine() {
  const element = html("div", { class: "ex-chance" });
  function show(runs) {
    setText(element, runs?.summary ?? "");
    element.setAttribute("aria-busy", Boolean(runs && !runs.isCounted));
  }
  return { element, show };
}
