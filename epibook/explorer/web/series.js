// From a run to the numbers that one panel draws.
import { positions } from "./controls.js";
import { dotTimes } from "./solver/solver.js";

const GRAPH_POINTS = 300;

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
  const last = run.times.at(-1) * (1 + 1e-9);
  if (!(last > 0 && last >= panel.tStart)) return [];
  if (panel.every !== null) {
    const shown = (t) => t >= panel.tStart * (1 - 1e-9) && t <= last;
    return dotTimes(panel.every, run)
      .filter(shown)
      .map((t) => run.rowAt(t));
  }
  const first = panel.tStart && run.rowAt(panel.tStart);
  const rows = new Int32Array(run.times.length - first);
  for (let k = 0; k < rows.length; k++) rows[k] = first + k;
  return rows;
}

function alongRun(panel, run) {
  const rows = rowsShown(panel, run);
  const formulas = run.system.outputs[panel.output];
  const y = new Float64Array(run.width);
  const times = new Float64Array(rows.length);
  const table = tabulate(panel, rows.length, (k, out) => {
    times[k] = run.times[rows[k]];
    formulas(times[k], run.state(rows[k], y), out);
  });
  const now = [table.x, ...table.curves].map((all) => (run.failure ? NaN : (all.at(-1) ?? NaN)));
  // The last moments before a blow-up would flatten all the rest, so the axes leave them out.
  const calm = run.failure ? times.findLastIndex((t) => t <= 0.98 * times.at(-1)) + 1 : 0;
  return { ...table, times, now, framed: calm || times.length };
}

function alongSlider(panel, run, bind, values, inputs) {
  const index = inputs.findIndex((input) => input.name === panel.against);
  const { between } = positions(inputs[index].slider);
  const moved = [...values];
  const table = tabulate(panel, GRAPH_POINTS + 1, (k, out) => {
    moved[index] = between(k / GRAPH_POINTS);
    bind(moved).outputs[panel.output](0, run.system.initial, out);
  });
  return { ...table, times: null, now: run.final(panel.output), framed: table.x.length };
}

/**
 * A panel's points and marks. `now` is the point at the end of the run or at the slider, and
 * the axes should hold the first `framed` points.
 */
export function series(panel, run, bind, values, inputs) {
  const data = (panel.kind === "graph" ? alongSlider : alongRun)(panel, run, bind, values, inputs);
  return { ...data, marks: panel.marks.map((mark) => run.final(mark.output)) };
}
