// An explorer's random runs: a few to draw, and more to count. _random.py describes them.

import { html, setText } from "../dom.js";
import { formatNumber } from "../format.js";
import { mod } from "../solver/integrate.js";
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
  const constants = system.outputs[random.constants](problem.t0, system.initial);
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
  const rates = new Float64Array(random.flows.length + random.triggers.length);
  const counts = new Float64Array(curve.width);
  let events = 0;
  for (let row = 1; row < curve.times.length; row++) {
    curve.state(row, counts);
    for (let k = 0; k < counts.length; k++) counts[k] *= size;
    formulas.rates(curve.times[row], NaN, counts, counts, rates);
    const length = curve.times[row] - curve.times[row - 1];
    for (let k = 0; k < random.flows.length; k++) events += (rates[k] || 0) * size * length;
  }
  return events;
}

const followsRuns = ({ kind, every }) => ["time", "phase"].includes(kind) && every === null;

/** One run so far, as a panel's points. */
function points(panel, run, system) {
  const first = run.times.findIndex((t) => t >= panel.tStart);
  const times = run.times.slice(first, run.recorded);
  const width = run.counts.length;
  const y = new Float64Array(system.initial.length).fill(NaN);
  const out = new Float64Array(1 + panel.curves.length);
  const columns = Array.from(out, () => new Float64Array(times.length));
  for (let row = first; row < run.recorded; row++) {
    for (let k = 0; k < run.outside; k++) y[k] = run.states[row * width + k] / run.job.size;
    system.outputs[panel.output](run.times[row], y, out);
    for (let c = 0; c < out.length; c++) columns[c][row - first] = out[c];
  }
  return { times, x: columns[0], curves: columns.slice(1) };
}

/** The runs of one setting, made a stretch at a time. A failure ends up in `refusal`. */
export class RandomRuns {
  stage = "drawing"; // the first few, then "counting" the others, and then "done"
  drawn = [];
  extinct = []; // for each finished run, whether the disease died out
  refusal = "";

  /** `curve` is the solver's run at that setting, and `panels` has the data made from it. */
  constructor(spec, curve, panels) {
    this.spec = spec;
    this.curve = curve;
    this.panels = panels;
    this.task = this.make();
  }

  /** Go on for some milliseconds, and give the panels what there is of the runs to be drawn. */
  advance(stretch) {
    const deadline = performance.now() + stretch;
    const { stage } = this;
    try {
      while (this.stage !== "done" && performance.now() < deadline) this.task.next();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (this.stage === "drawing") this.drawn = [];
      this.refusal = error.message;
      this.stage = "done";
    }
    if (stage !== "drawing") return;
    for (const [k, panel] of this.spec.panels.entries()) {
      if (!followsRuns(panel)) continue;
      this.panels[k].runs = this.drawn.map((run) => points(panel, run, this.curve.system));
    }
  }

  *make() {
    const { spec, curve } = this;
    this.job = yield* randomJob(spec, curve.system);
    const isLarge = expectedEvents(this.job, curve) > MOST_EXACT;
    if (isLarge) this.job.tolerance = spec.random.limits.TOLERANCE;
    yield* this.draw();
    this.stage = "counting";
    while (spec.random.infected.length && this.extinct.length < COUNTED) {
      const run = new RandomRun(this.job, this.extinct.length, []);
      yield* run.make();
      this.extinct.push(run.extinct < Infinity);
      yield;
    }
    this.stage = "done";
  }

  /** The first few take turns, so that they cross the plot together. */
  *draw() {
    const { spec, job } = this;
    const from = Math.min(spec.tEnd, ...spec.panels.filter(followsRuns).map((x) => x.tStart));
    const timeAt = (_, k) => spec.tEnd - (1 - k / INTERVALS) * (spec.tEnd - from);
    const times = Array.from({ length: INTERVALS + 1 }, timeAt);
    this.drawn = Array.from({ length: DRAWN }, (_, k) => new RandomRun(job, k, times));
    let going = this.drawn.map((run) => run.make());
    while (going.length) {
      going = going.filter((task) => !task.next().done);
      yield;
    }
    this.extinct = this.drawn.map((run) => run.extinct < Infinity);
  }

  get summary() {
    const { random, problem } = this.spec;
    if (this.refusal) return this.refusal;
    if (this.stage === "drawing") return `Drawing ${DRAWN} random runs…`;
    const how = this.job.tolerance ? "approximated by leaps" : "exact";
    const lines = `Thin lines: ${DRAWN} random runs, ${how}.`;
    const { initial } = this.curve.system;
    const lost = random.states.find((_, k) => initial[k] > 0 && !this.job.start[k]);
    const note = lost ? ` At this size, ${lost} starts with nobody.` : "";
    if (!random.infected.length) return lines + note;
    if (this.stage === "counting") return `${lines} Counting those that die out…`;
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
    element.dataset.stage = runs?.stage ?? "done";
    element.setAttribute("aria-busy", element.dataset.stage !== "done");
  }
  return { element, show };
}
