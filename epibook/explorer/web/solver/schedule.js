// Where the solver must stop: pulses, switches and the rows of tables merged into instants, as in
// simulation/_schedule.py. A slider may move them, so they are found here.

import { formatNumber } from "../format.js";
import { Refusal } from "./messages.js";

// The limits are lower than Python's, to keep a slider quick.
export const MAX_REPEATS = 20_000;
const MAX_SWITCHES = 20_000;
const CUTS = 4;
const ROUNDS = 28; // 4 ** 28 spans resolve the run to the last bit of its length
const BURST = 64; // spans between the moments at which the search can be paused

/** Times this close to `t` are the same instant as `t`. */
export function rounding(t, { tol, tEnd }) {
  return tol.SAME_TIME * Math.abs(t) + tol.SAME_START * tEnd;
}

/** The times first, first + every, ... within the run. `what` names them in a refusal. */
export function repeats(first, every, problem, what, taken = 0) {
  if (!(every > 0)) {
    throw new Refusal(`The period of the ${what} is ${formatNumber(every)}. It must be positive.`);
  }
  if (!(first >= 0)) {
    throw new Refusal(`One of the ${what} is at t = ${formatNumber(first)}, but runs start at 0.`);
  }
  const last = problem.tEnd + rounding(problem.tEnd, problem);
  const start = problem.t0 - rounding(problem.t0, problem);
  const past = first < start ? Math.max(1, Math.ceil((start - first) / every)) : 0;
  const count = first > last ? 0 : Math.floor((last - first) / every) + 1 - past;
  if (taken + count > MAX_REPEATS) {
    throw new Refusal(
      `There would be ${formatNumber(taken + count)} ${what} or more, and the limit in the ` +
        `browser is ${MAX_REPEATS}. Space them out.`,
    );
  }
  return Array.from({ length: count }, (_, k) => (past + k ? first + (past + k) * every : first));
}

function tooManySwitches() {
  return new Refusal(
    `The rates switch more than ${MAX_SWITCHES} times, which is the limit in the browser. ` +
      "Space the switches out.",
  );
}

function knotsOf(table, { t0, tEnd }) {
  const times = [];
  for (const time of table.knots(t0, tEnd)) {
    if (times.push(time) > MAX_SWITCHES) throw tooManySwitches();
  }
  return times;
}

/** The times at which a switching function changes, as in simulation/_switches.py. */
function* switchTimes(switches, { t0, tEnd }) {
  const bounds = [];
  const mayChange = ([start, end]) => {
    switches(start, end, null, null, bounds);
    return bounds.some((low, k) => k % 2 === 0 && low < bounds[k + 1]);
  };
  const doesChange = ([start, end]) => {
    const before = switches(start, start, null, null, []);
    const after = switches(end, end, null, null, []);
    return before.some((value, k) => Math.abs(value - after[k]) > 0);
  };
  let spans = [[t0, tEnd]];
  let test = mayChange;
  for (let round = 0; round < ROUNDS && spans.length; round++) {
    const kept = [];
    for (const [index, [start, end]] of spans.entries()) {
      const edge = (k) => (k === CUTS ? end : start + ((end - start) * k) / CUTS);
      for (let k = 0; k < CUTS; k++) {
        const span = [edge(k), edge(k + 1)];
        if (span[0] < span[1] && test(span)) kept.push(span);
      }
      if (index % BURST === 0) yield;
    }
    if (kept.length <= MAX_SWITCHES) {
      spans = kept;
    } else if (test === mayChange) {
      test = doesChange; // bounds cannot settle f(t) < f(t), so compare the ends of each span
      round--;
    } else {
      throw tooManySwitches();
    }
  }
  return spans.map((span) => span[1]);
}

/** Every stop from `t0` to `tEnd`, both included, with the pulses scheduled for it, in order. */
export function* findStops(system, problem, extraTimes) {
  const { t0, tEnd } = problem;
  const entries = [];
  system.pulses.forEach(({ at, every }, index) => {
    for (const first of at) {
      for (const time of repeats(first, every, problem, "pulses", entries.length)) {
        entries.push([time, index]);
      }
    }
  });
  const switches = yield* switchTimes(system.timeSwitches, problem);
  const knots = system.tables.flatMap((table) => knotsOf(table, problem));
  for (const time of [...switches, ...knots, ...extraTimes, tEnd]) entries.push([time, -1]);
  entries.sort((a, b) => a[0] - b[0] || a[1] - b[1]);

  const stops = [{ time: t0, pulses: [] }];
  for (const [time, index] of entries) {
    if (time - stops.at(-1).time > rounding(time, problem)) stops.push({ time, pulses: [] });
    const stop = stops.at(-1);
    if (index < 0 || stop.pulses.includes(index)) continue;
    // A pulse's time is exact, so it stands for a switch at the same instant.
    if (stops.length > 1 && !stop.pulses.length) stop.time = time;
    stop.pulses.push(index);
    stop.pulses.sort((a, b) => a - b);
  }
  stops.at(-1).time = tEnd;
  return stops;
}
