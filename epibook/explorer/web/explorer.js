// The explorer: controls, read-outs and panels, kept in step with one list of values.
import {
  breaksModel,
  caution,
  violation,
  withholdAnswers,
  withholdCounterexamples,
} from "./allowed.js";
import { presetControl, sliderControl } from "./controls.js";
import { csvText } from "./csv.js";
import { button, download, html, setText } from "./dom.js";
import { HeldHeight } from "./height.js";
import { svgText } from "./picture.js";
import { Plot } from "./plot.js";
import { chanceLine, RandomRuns } from "./random/runs.js";
import { readoutTile } from "./readouts.js";
import { Runner } from "./runner.js";
import { noSeries, series } from "./series.js";
import { compile, solve } from "./solver/integrate.js";
import { theoremBlock } from "./theorems.js";

const HEAD_START = "200px"; // this far off the screen, so that it is drawn by the time it shows
// Random runs may take seconds, so they grow across the plot. These times are in milliseconds.
const FIRST_STRETCH = 3; // of the runs, drawn with the curves: there is no more room in that frame
const STILLNESS = 50; // before they go on, so that they do not slow a drag
const STRETCH = 15; // between two drawings, and so the longest that a new move waits for them

const same = (values, others) => values.every((value, k) => value === others[k]);
const elementsOf = (parts) => parts.map((part) => part.element);

/**
 * It takes its full size at once, so the page never shifts, but solves nothing until it is near
 * the screen. `onChange` is told the values whenever the reader sets them.
 */
export class Explorer {
  started = false;
  original = null; // the solution at the model's own values
  shown = null; // the solution that is drawn
  block = null; // the name of the theorem that a link has marked

  constructor(host, spec, values, onChange) {
    this.spec = spec;
    this.onChange = onChange;
    this.runner = new Runner(() => this.redraw());
    this.root = this.build();
    this.height = new HeldHeight(this.root, this.root.lastChild);
    this.show(values);
    host.append(this.root);

    this.resizing = new ResizeObserver(() => this.fit());
    this.nearing = new IntersectionObserver(
      (entries) => entries.some((entry) => entry.isIntersecting) && this.start(),
      { rootMargin: HEAD_START },
    );
    this.nearing.observe(this.root);
  }

  build() {
    const { spec } = this;
    this.sliders = spec.inputs.map((input, k) => {
      const onMove = (value) => this.change(this.values.map((x, i) => (i === k ? value : x)));
      return input.slider && sliderControl(input, onMove);
    });
    this.presets = presetControl(spec, (values) => this.change(values));
    this.readouts = spec.readouts.map(readoutTile);
    this.theorems = spec.theorems.map(theoremBlock);
    this.plots = spec.panels.map(
      (panel) => new Plot(panel, spec, (source, t) => this.shareCursor(source, t)),
    );
    this.panels = html("div", { class: "ex-panels" }, ...elementsOf(this.plots));
    this.notice = html("div", { class: "ex-notice", role: "status" });
    this.message = html("div", { class: "ex-message", role: "status" });
    this.chance = chanceLine();
    this.marked = html("div", { class: "ex-marked" });
    this.unmarked = html("div", {}, ...elementsOf(this.theorems));
    this.hint = html("span", { class: "ex-hint" }, "Faint: original");
    const saveCsv = button("ex-save", "Save CSV", () => this.save("csv"));
    const saveSvg = button("ex-save", "Save SVG", () => this.save("svg"));
    const root = html(
      "div",
      {
        class: "epibook-explorer tex2jax_ignore mathjax_ignore",
        role: "group",
        "aria-label": spec.title || "Model explorer",
        tabindex: -1,
      },
      this.notice,
      html("div", { class: "ex-title" }, spec.title),
      this.marked,
      html("div", { class: "ex-sliders" }, ...elementsOf(this.sliders.filter(Boolean))),
      spec.inputs.length ? this.presets.element : "",
      html("div", { class: "ex-readouts" }, ...elementsOf(this.readouts)),
      this.message,
      this.panels,
      spec.random ? this.chance.element : "",
      this.unmarked,
      html("div", { class: "ex-foot" }, this.hint, saveCsv, saveSvg),
    );
    // JupyterLab takes the arrow keys for itself unless the very element in focus says otherwise.
    for (const control of root.querySelectorAll("input, button, [tabindex]")) {
      control.dataset.lmSuppressShortcuts = true;
    }
    return root;
  }

  start() {
    if (this.started) return;
    this.started = true;
    this.nearing.disconnect();
    for (const plot of this.plots) this.resizing.observe(plot.holder);
    this.fit();
    this.request();
  }

  /** Draw the present setting before returning, as printing and saving need. */
  finish() {
    this.height.release();
    this.start();
    this.runner.finish();
  }

  /** Take values from elsewhere: from Python, or from the page's address. */
  update(values) {
    if (same(values, this.values)) return;
    this.show(values);
    if (this.started) this.request();
  }

  /** Take values from the reader. */
  change(values) {
    this.height.hold();
    this.show(values);
    this.setNotice("");
    if (this.started) this.request();
    else this.start();
    this.height.check();
    this.onChange(values);
  }

  /** Put one theorem's block first, where a phone shows it too; with null, put all back. */
  mark(block) {
    if (block === this.block) return;
    this.block = block;
    const blocks = elementsOf(this.theorems);
    const chosen = blocks.filter((_, k) => this.spec.theorems[k].name === block);
    for (const each of blocks) each.setAttribute("aria-current", chosen.includes(each));
    this.unmarked.replaceChildren(...blocks);
    this.marked.replaceChildren(...chosen);
  }

  setNotice(text) {
    setText(this.notice, text);
  }

  remove() {
    this.runner.stop();
    this.resizing.disconnect();
    this.nearing.disconnect();
    this.root.remove();
  }

  show(values) {
    this.values = values;
    this.sliders.forEach((slider, k) => slider?.show(values[k]));
    this.presets.show(values);
  }

  request() {
    this.root.setAttribute("aria-busy", true);
    this.runner.request();
  }

  fit() {
    const resized = this.plots.filter((plot) => plot.measure()); // every read before any write
    for (const plot of resized) plot.draw();
  }

  shareCursor(source, t) {
    for (const plot of this.plots) {
      if (plot !== source) plot.showTime(t);
    }
  }

  /** The run and its panels, with a `message`. Where the model does not apply it has no run. */
  *solution(values) {
    const { spec } = this;
    this.bind ??= compile(spec.problem);
    const system = this.bind(values);
    const refusal = violation(spec, values, system);
    if (refusal) return { values, panels: spec.panels.map(noSeries), message: refusal };
    const run = yield* solve(spec.problem, system);
    const setting = { run, values, inputs: spec.inputs, bind: this.bind };
    const doubt = caution(spec, values);
    const panels = spec.panels.map((panel) => series(panel, setting));
    const random = spec.random ? new RandomRuns(spec, run, panels) : null;
    return {
      run,
      values,
      panels,
      random,
      message: [doubt, run.failure, ...run.warnings].filter(Boolean).join(" "),
      hasReadouts: !(doubt && breaksModel(run)),
      isDoubtful: Boolean(doubt),
    };
  }

  *redraw() {
    const start = this.spec.inputs.map((input) => input.start);
    this.original ??= yield* this.solution(start);
    const { values, original } = this;
    const moved = !same(values, start);
    this.shown = moved ? yield* this.solution(values) : original;
    const { run, random, message, hasReadouts, isDoubtful } = this.shown;
    random?.advance(FIRST_STRETCH);
    this.drawPlots();
    if (hasReadouts) for (const part of [...this.readouts, ...this.theorems]) part.show(run);
    else withholdAnswers(this.root);
    if (isDoubtful) withholdCounterexamples(this.root);
    setText(this.message, message);
    this.hint.style.visibility = moved ? "visible" : "hidden";
    this.root.setAttribute("aria-busy", values !== this.values);
    this.chance.show(random);
    this.height.check();
    if (random) yield* this.followRuns(random);
  }

  drawPlots() {
    const { shown, original } = this;
    const ghosts = shown === original ? [] : original.panels;
    this.plots.forEach((plot, k) => plot.draw(shown.panels[k], ghosts[k] ?? null));
  }

  *followRuns(random) {
    for (let rest = STILLNESS; random.stage !== "done"; rest = 0) {
      yield rest;
      const isDrawing = random.stage === "drawing";
      random.advance(STRETCH);
      if (isDrawing) this.drawPlots();
      this.chance.show(random);
      this.height.check();
    }
  }

  save(extension) {
    this.finish();
    const name = `explorer-${this.spec.id}.${extension}`;
    if (extension === "csv") download(name, "text/csv", csvText(this.spec, this.shown));
    else download(name, "image/svg+xml", svgText(this));
  }
}
