// The explorer: controls, read-outs and panels, kept in step with one list of values.
import { presetControl, sliderControl } from "./controls.js";
import { html, setText } from "./dom.js";
import { formatNumber } from "./format.js";
import { Plot } from "./plot.js";
import { series } from "./series.js";
import { compile, solve } from "./solver.js";

const SLICE = 20; // milliseconds of solving before the page gets a turn

/** Runs one generator at a time, in slices. Starting another abandons the one under way. */
function taskRunner() {
  let timer;
  return function proceed(task) {
    clearTimeout(timer);
    const deadline = performance.now() + SLICE;
    while (task && !task.next().done) {
      if (performance.now() > deadline) {
        timer = setTimeout(proceed, 0, task);
        return;
      }
    }
  };
}

function readoutText(readout, run) {
  const [value, ...compared] = run.final(readout.output);
  if ((readout.needsRun && run.failure) || compared.some(Number.isNaN)) return formatNumber(NaN);
  return readout.condition ? (value ? "yes" : "no") : formatNumber(value, 5);
}

/** Build an explorer in `host`. `onChange` is told the values whenever the reader sets them. */
export function mount(host, spec, values, onChange = () => {}) {
  const bind = compile(spec);
  const start = spec.inputs.map((input) => input.start);
  const launch = taskRunner();
  let starting; // what the panels show at the starting values

  const change = (next) => {
    update(next);
    onChange(next);
  };
  const sliders = spec.inputs.map(
    (input, k) => input.slider && sliderControl(input, (value) => change(values.with(k, value))),
  );
  const presets = presetControl(spec, change);
  const results = spec.readouts.map(() => html("span", { class: "ex-result" }));
  const readouts = spec.readouts.map(({ label }, k) =>
    html("div", { class: "ex-readout" }, html("span", {}, label), results[k]),
  );
  const message = html("div", { class: "ex-message", role: "status" });
  const shareCursor = (source, t) => plots.forEach((plot) => plot === source || plot.showTime(t));
  const plots = spec.panels.map((panel) => new Plot(panel, spec, shareCursor));
  const root = html(
    "div",
    {
      class: "epibook-explorer tex2jax_ignore mathjax_ignore",
      role: "group",
      "aria-label": spec.title || "Model explorer",
      "data-lm-suppress-shortcuts": true, // or JupyterLab would take the keys for itself
    },
    html("div", { class: "ex-title" }, spec.title),
    html("div", { class: "ex-sliders" }, ...sliders.flatMap((slider) => slider?.element ?? [])),
    spec.inputs.length ? presets.element : "",
    html("div", { class: "ex-readouts" }, ...readouts),
    message,
    html("div", { class: "ex-panels" }, ...plots.map((plot) => plot.element)),
  );

  function* compute(setting) {
    const run = yield* solve(spec, bind(setting));
    return { run, panels: spec.panels.map((panel) => series(panel, run, bind, setting)) };
  }

  function* redraw() {
    root.setAttribute("aria-busy", true);
    starting ??= yield* compute(start);
    const moved = values.some((value, k) => value !== start[k]);
    const { run, panels } = moved ? yield* compute(values) : starting;
    plots.forEach((plot, k) => plot.draw(panels[k], moved ? starting.panels[k] : null));
    spec.readouts.forEach((readout, k) => setText(results[k], readoutText(readout, run)));
    setText(message, [run.failure, ...run.warnings].join(" ").trim());
    root.setAttribute("aria-busy", false);
  }

  function update(next) {
    values = next;
    sliders.forEach((slider, k) => slider?.show(values[k]));
    presets.show(values);
    launch(redraw());
  }

  host.append(root);
  const resized = new ResizeObserver(() => {
    for (const plot of plots.filter((each) => each.measure())) plot.draw();
  });
  plots.forEach((plot) => resized.observe(plot.holder));
  update(values);
  return {
    update: (next) => next.some((value, k) => value !== values[k]) && update(next),
    remove() {
      launch(null);
      resized.disconnect();
      root.remove();
    },
  };
}

/** The entry point for anywidget, which keeps `values` in step with Python. */
export function render({ model, el }) {
  const spec = model.get("_spec");
  const read = () => spec.inputs.map(({ name }) => model.get("values")[name]);
  const explorer = mount(el, spec, read(), (values) => {
    model.set("values", Object.fromEntries(spec.inputs.map(({ name }, k) => [name, values[k]])));
    model.save_changes();
  });
  model.on("change:values", () => explorer.update(read()));
  return explorer.remove;
}
