// The curves of an explorer as CSV, with one row for each point of each curve.
import { readoutCell } from "./readouts.js";

const COLUMNS = ["panel", "series", "t", "pulse", "x_label", "x", "y"];
const LIKE_A_FORMULA = /^\s*[=+\-@]/; // a spreadsheet would run it
const NEEDS_QUOTES = /[",\r\n]/;

function cell(value) {
  if (typeof value === "number") return Number.isNaN(value) ? "" : String(value);
  const inert = LIKE_A_FORMULA.test(value) ? `'${value}` : value;
  return NEEDS_QUOTES.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** A pulse has two rows at one time. */
function sideOfPulse(times, row) {
  if (times[row] === times[row + 1]) return "before";
  return times[row] === times[row - 1] ? "after" : "";
}

/** Every row ends with the sliders' values and the read-outs, so that files can be put together. */
export function csvText(spec, { run, values, panels, hasReadouts }) {
  const settings = spec.inputs.map((input) => `setting_${input.name}`);
  const labels = spec.readouts.map((readout) => `readout_${readout.label}`);
  const results = spec.readouts.map((readout) => (hasReadouts ? readoutCell(readout, run) : ""));
  const ending = [...values, ...results];
  const rows = [[...COLUMNS, ...settings, ...labels]];
  spec.panels.forEach((panel, p) => {
    const data = panels[p];
    panel.curves.forEach((curve, c) => {
      data.x.forEach((x, k) => {
        const when = data.rows ? [data.times[k], sideOfPulse(run.times, data.rows[k])] : ["", ""];
        rows.push([p + 1, curve.label, ...when, panel.xLabel, x, data.curves[c][k], ...ending]);
      });
      data.runs?.forEach(({ times, x, curves }, r) => {
        const label = `${curve.label}, random run ${r + 1}`;
        times.forEach((t, k) => {
          rows.push([p + 1, label, t, "", panel.xLabel, x[k], curves[c][k], ...ending]);
        });
      });
    });
  });
  return rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
}
