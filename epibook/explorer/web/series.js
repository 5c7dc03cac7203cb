// From a run to the numbers that one panel draws.
import { positions } from "./controls.js";
import { dotTimes } from "./solver/integrate.js";

const GRAPH_POINTS = 300; // about one for every two pixels
const TIME_ROUNDING = 1e-9; // relative; a dot this close to an end of the window is inside it
const CALM_SHARE = 0.98; // the rest of a run that blows up would flatten all that came before

/** `count` points as one array for x and one for each curve. `point` fills in the k-th. */
function tabulate(panel, count, point) {
  const out = new Float64Array(1 + panel.curves.length);
  const columns = Array.from(out, () => new Float64Array(count));
  for (let k = 0; k < count; k++) {
    point(k, out);
    for (let c = 0; c < out.length; c++) columns[c][k] = out[c];
  }
  return { x: columns[0], curves: columns.slice(1) };
}

function rowsShown(panel, run) {
  const last = run.times.at(-1) * (1 + TIME_ROUNDING);
  if (!(last > run.times[0] && last >= panel.tStart)) return [];
  if (panel.every !== null) {
    const isShown = (t) => t >= panel.tStart * (1 - TIME_ROUNDING) && t <= last;
    const times = dotTimes(panel.every, run).filter(isShown);
    return times.map((t) => run.rowAt(t));
  }
  const first = panel.tStart > run.times[0] ? run.rowAt(panel.tStart) : 0;
  const rows = new Int32Array(run.times.length - first);
  for (let k = 0; k < rows.length; k++) rows[k] = first + k;
  return rows;
}

function lastPoint({ x, curves }, run) {
  return [x, ...curves].map((column) => (run.failure ? NaN : (column.at(-1) ?? NaN)));
}

function alongRun(panel, { run }) {
  const rows = rowsShown(panel, run);
  const [x, ...curves] = run.columns(panel.output, rows);
  const table = { x, curves };
  const times = new Float64Array(rows.length);
  for (let k = 0; k < rows.length; k++) times[k] = run.times[rows[k]];
  const calm = run.failure ? times.findLastIndex((t) => t <= CALM_SHARE * times.at(-1)) + 1 : 0;
  return { ...table, rows, times, now: lastPoint(table, run), framed: calm || times.length };
}

function alongSlider(panel, { run, bind, values, inputs }) {
  const index = inputs.findIndex((input) => input.name === panel.against);
  const { between } = positions(inputs[index].slider);
  const moved = [...values];
  const table = tabulate(panel, GRAPH_POINTS + 1, (k, out) => {
    moved[index] = between(k / GRAPH_POINTS);
    bind(moved).outputs[panel.output](0, run.system.initial, out);
  });
  return {
    ...table,
    rows: null,
    times: null,
    now: run.final(panel.output),
    framed: table.x.length,
  };
}

/** Each sample against the one before it. A point's time is that of the earlier sample. */
function cobweb(panel, setting) {
  const { rows, times, curves } = alongRun(panel, setting);
  const [samples] = curves;
  const table = { x: samples.slice(0, -1), curves: [samples.slice(1)] };
  return {
    ...table,
    rows: rows.slice(0, -1),
    times: times.slice(0, -1),
    now: lastPoint(table, setting.run),
    framed: table.x.length,
  };
}

/** A cobweb's diagonal or its map, as a function of the value on the horizontal axis. */
function guideFunction(guide, run) {
  if (guide.output === null) return (x) => x;
  const y = Float64Array.from(run.system.initial);
  return (x) => {
    y[guide.state] = x;
    return run.system.outputs[guide.output](0, y)[0];
  };
}

/** What a panel has in place of `series` at a setting that is not solved. */
export function noSeries(panel) {
  return {
    ...tabulate(panel, 0),
    rows: null,
    times: null,
    now: [NaN, ...panel.curves.map(() => NaN)],
    framed: 0,
    marks: panel.marks.map(() => [NaN, NaN]),
    guides: panel.guides.map(() => () => NaN),
  };
}

const KINDS = { time: alongRun, phase: alongRun, graph: alongSlider, cobweb };

/**
 * A panel's points, marks and guides. `now` is the point at the end of the run or at the slider,
 * and the axes should hold the first `framed` points.
 */
export function series(panel, setting) {
  return {
    ...KINDS[panel.kind](panel, setting),
    marks: panel.marks.map((mark) => setting.run.final(mark.output)),
    guides: panel.guides.map((guide) => guideFunction(guide, setting.run)),
  };
}
