// The explorer: controls, read-outs and panels, kept in step with one list of values.
import { presetControl, sliderControl } from "./controls.js";
import { html, setText } from "./dom.js";
import { formatNumber } from "./format.js";
import { Plot } from "./plot.js";
import { series } from "./series.js";
import { compile, solve } from "./solver/solver.js";

const SLICE = 20; // milliseconds of solving before the page gets a turn
const PATIENCE = 150; // milliseconds for which a run may go on although its setting is out of date

/**
 * Runs `makeTask()`, a generator, in slices after each `request`. Requests made meanwhile are
 * answered by one more run, so a drag on a slow device draws as often as it can.
 */
function taskRunner(makeTask) {
  let task;
  let timer;
  let began;
  let wanted;
  function proceed() {
    const deadline = performance.now() + SLICE;
    while (task || wanted) {
      const now = performance.now();
      if (now > deadline) {
        timer = setTimeout(proceed);
        return;
      }
      if (wanted && (!task || now > began + PATIENCE)) {
        [task, began, wanted] = [makeTask(), now, false];
      }
      if (task.next().done) task = null;
    }
    timer = null;
  }
  return {
    request() {
      wanted = true;
      if (!timer) proceed();
    },
    stop: () => clearTimeout(timer),
  };
}

function readoutText(readout, run) {
  const [value, ...compared] = run.final(readout.output);
  if ((readout.needsRun && run.failure) || compared.some(Number.isNaN)) return formatNumber(NaN);
  return readout.condition ? (value ? "yes" : "no") : formatNumber(value, 5);
}

/** Build an explorer in `host`. `onChange` is told the values whenever the reader sets them. */
export function mount(host, spec, values, onChange = () => {}) {
  const bind = compile(spec.problem);
  const start = spec.inputs.map((input) => input.start);
  const runner = taskRunner(redraw);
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
    },
    html("div", { class: "ex-title" }, spec.title),
    html("div", { class: "ex-sliders" }, ...sliders.flatMap((slider) => slider?.element ?? [])),
    spec.inputs.length ? presets.element : "",
    html("div", { class: "ex-readouts" }, ...readouts),
    message,
    html("div", { class: "ex-panels" }, ...plots.map((plot) => plot.element)),
  );
  // JupyterLab takes the arrow keys for itself unless the very element in focus says otherwise.
  for (const control of root.querySelectorAll("input, button, [tabindex]")) {
    control.dataset.lmSuppressShortcuts = true;
  }

  function* compute(setting) {
    const run = yield* solve(spec.problem, bind(setting));
    return {
      run,
      panels: spec.panels.map((panel) => series(panel, run, bind, setting, spec.inputs)),
    };
  }

  function* redraw() {
    starting ??= yield* compute(start);
    const setting = values;
    const moved = setting.some((value, k) => value !== start[k]);
    const { run, panels } = moved ? yield* compute(setting) : starting;
    plots.forEach((plot, k) => plot.draw(panels[k], moved ? starting.panels[k] : null));
    spec.readouts.forEach((readout, k) => setText(results[k], readoutText(readout, run)));
    setText(message, [run.failure, ...run.warnings].join(" ").trim());
    root.setAttribute("aria-busy", setting !== values);
  }

  function update(next) {
    values = next;
    sliders.forEach((slider, k) => slider?.show(values[k]));
    presets.show(values);
    root.setAttribute("aria-busy", true);
    runner.request();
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
      runner.stop();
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
