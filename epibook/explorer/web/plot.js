// One panel: its axes, curves and marks, and a legend that gives the values under the cursor.
import { extent, frame, Scale, ticks } from "./axes.js";
import { html, setAttributes, setText, svg } from "./dom.js";
import { formatNumber } from "./format.js";
import { curvePath, dotsPath, orbitPath } from "./paths.js";

const MARGIN = { top: 8, right: 14, bottom: 38, left: 44 };
const CHARACTER_WIDTH = 7.4;
const MAX_LABELS = 36; // on both axes together, more than the widest panel has
const KEY_MOVES = { ArrowLeft: -0.01, ArrowRight: 0.01, Home: -1, End: 1 };

/** The index below `count` with the least `distance`, the last of equals; null if there is none. */
function nearest(count, distance) {
  let [best, least] = [null, Infinity];
  for (let k = 0; k < count; k++) {
    const found = distance(k);
    if (found <= least) [best, least] = [k, found];
  }
  return best;
}

export class Plot {
  width = 0;
  height = 0;
  cursor = null; // the index of a point

  /** `onCursor(plot, t)` is told the time under the cursor, or null when there is none. */
  constructor(panel, spec, onCursor) {
    Object.assign(this, { panel, onCursor });
    const slider = spec.inputs.find(({ name }) => name === panel.against)?.slider;
    const timed = panel.kind === "time";
    const unit = timed ? spec.timeUnit : slider?.unit;
    this.xTitle = (timed ? "time" : panel.xLabel) + (unit ? ` (${unit})` : "");
    this.xRange = timed ? [panel.tStart, spec.tEnd] : slider && [slider.low, slider.high];
    this.xLog = Boolean(slider?.log);
    this.build();
    this.listen();
  }

  build() {
    const { panel } = this;
    const look = (curve, role) => ({
      class: `${role} ex-tint ex-${curve.style}`,
      style: `--on-light: ${curve.color}; --on-dark: ${curve.colorOnDark}`,
    });
    const each = (tag, role) => panel.curves.map((curve) => svg(tag, look(curve, role)));
    this.ghosts = each("path", "ex-ghost");
    this.lines = each("path", "ex-curve");
    this.points = each("circle", "ex-point");
    this.rule = svg("path", { class: "ex-rule" });
    this.grid = svg("path", { class: "ex-grid" });
    this.axis = svg("path", { class: "ex-axis" });
    this.labels = Array.from({ length: MAX_LABELS }, () => svg("text"));
    this.rings = panel.marks.map(() => svg("circle", { class: "ex-mark" }));
    this.notes = panel.marks.map(() => svg("text", { class: "ex-note" }));
    const marks = svg("svg", { role: "none" }, ...this.rings, ...this.notes); // clips long labels
    this.clipped = svg("svg", { role: "none" }, ...this.ghosts, ...this.lines);
    const names = panel.curves.map((curve) => curve.label).join(", ");
    const description = `${names} against ${this.xTitle}. Arrow keys read off values.`;
    this.canvas = svg(
      "svg",
      { class: "ex-canvas", role: "img", tabindex: 0, "aria-label": description },
      this.grid,
      this.axis,
      ...this.labels,
      this.rule,
      this.clipped,
      marks,
      ...this.points,
    );

    this.place = html("span", { class: "ex-place" });
    this.values = panel.curves.map(() => html("span", { class: "ex-value" }));
    const keys = panel.curves.map((curve, c) =>
      html("span", look(curve, "ex-key"), curve.label, this.values[c]),
    );
    const title = [panel.label, panel.log ? "log scale" : ""].filter(Boolean).join(", ");
    const heading = title ? [html("span", { class: "ex-heading" }, title)] : [];
    this.legend = html("div", { class: "ex-legend" }, ...heading, ...keys);
    this.holder = html("div", { class: "ex-holder" }, this.canvas, this.place);
    this.element = html("div", { class: `ex-panel ex-${panel.kind}` }, this.legend, this.holder);
  }

  listen() {
    const move = (cursor, spoken) => {
      this.legend.setAttribute("aria-live", spoken ? "polite" : "off");
      this.setCursor(cursor);
      this.onCursor(this, this.data?.times?.[cursor] ?? null);
    };
    const follow = (event) => {
      if (!this.xScale) return;
      const box = this.canvas.getBoundingClientRect();
      const [x, y] = [event.clientX - box.left, event.clientY - box.top];
      const { x: xs, curves } = this.data;
      const rise = (k) => (this.panel.kind === "phase" ? this.yScale.at(curves[0][k]) - y : 0);
      move(nearest(xs.length, (k) => Math.hypot(this.xScale.at(xs[k]) - x, rise(k))));
    };
    this.canvas.addEventListener("pointerdown", follow);
    this.canvas.addEventListener("pointermove", follow);
    this.canvas.addEventListener("pointerleave", (event) => {
      if (event.pointerType !== "touch") move(null);
    });
    this.canvas.addEventListener("blur", () => move(null));
    this.canvas.addEventListener("keydown", (event) => {
      const count = this.data?.x.length;
      const share = KEY_MOVES[event.key];
      if (!share || !count) return;
      event.preventDefault();
      event.stopPropagation(); // on the site, arrow keys also turn the page
      const step = Math.sign(share) * Math.ceil(Math.abs(share) * count);
      move(Math.min(Math.max((this.cursor ?? count - 1) + step, 0), count - 1), true);
    });
  }

  /** Read the size given by the page's layout. True if it has changed. */
  measure() {
    const before = [this.width, this.height];
    [this.width, this.height] = [this.holder.clientWidth, this.holder.clientHeight];
    return before[0] !== this.width || before[1] !== this.height;
  }

  /** Draw `data` from `series`, over the faint `ghost` of the starting setting, if any. */
  draw(data = this.data, ghost = this.ghost) {
    Object.assign(this, { data, ghost });
    if (!data || !this.width) return;
    const rescaled = this.drawAxes();
    this.trace(this.lines, data);
    if (rescaled || ghost !== this.traced) this.trace(this.ghosts, ghost);
    this.traced = ghost;
    data.marks.forEach((point, k) => this.mark(point, k));
    this.setCursor(null);
  }

  trace(lines, source) {
    const { curves, kind } = this.panel;
    const xs = source && this.xScale.all(source.x);
    lines.forEach((line, c) => {
      const path = curves[c].style === "dots" ? dotsPath : kind === "phase" ? orbitPath : curvePath;
      line.setAttribute("d", source ? path(xs, this.yScale.all(source.curves[c])) : "");
    });
  }

  /** A ring and its label. Labels go above and below in turn, as marks may lie close together. */
  mark([x, y], k) {
    const { left, right, top, bottom } = this.box;
    const [cx, cy] = [this.xScale.at(x), this.yScale.at(y)];
    const shown = this.contains(cx, cy);
    setAttributes(this.rings[k], shown ? { cx, cy, r: 5.5 } : { r: 0 });
    setText(this.notes[k], shown ? this.panel.marks[k].label : "");
    if (!shown) return;
    const leftward = cx > (left + right) / 2;
    setAttributes(this.notes[k], {
      x: cx + (leftward ? -8 : 8),
      y: cy < top + 18 || (k % 2 && cy < bottom - 18) ? cy + 15 : cy - 7,
      "text-anchor": leftward ? "end" : "start",
    });
  }

  /** The range of the horizontal (0) or vertical (1) axis when it follows the data. */
  range(axis, log) {
    const span = (source) => {
      if (!source) return null;
      const marks = source.marks.filter((mark) => mark.every(Number.isFinite));
      const columns = (axis ? source.curves : [source.x]).map((x) => x.subarray(0, source.framed));
      return extent([...columns, marks.map((mark) => mark[axis])], log);
    };
    return frame(span(this.data), span(this.ghost), log);
  }

  /** Fit the axes to the data. True if they have changed. */
  drawAxes() {
    const { panel, width, height } = this;
    const xRange = this.xRange ?? this.range(0, false);
    const yRange = panel.range ?? this.range(1, panel.log);
    const view = [width, height, xRange, yRange].join();
    if (view === this.view) return false;
    this.view = view;
    const longest = (marks) => CHARACTER_WIDTH * Math.max(0, ...marks.map((x) => x.label.length));
    const yTicks = ticks(yRange, panel.log, Math.max(3.3, height / 52));
    const left = Math.max(MARGIN.left, longest(yTicks) + 10);
    const [right, top, bottom] = [width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
    let xTicks = ticks(xRange, this.xLog, Math.max(3.3, (right - left) / 80));
    const crowding = Math.ceil((xTicks.length * (longest(xTicks) + 6)) / (right - left + 40));
    xTicks = xTicks.filter((_, k) => k % crowding === 0);
    const xScale = new Scale(xRange, this.xLog, left, right);
    const yScale = new Scale(yRange, panel.log, bottom, top);
    Object.assign(this, { xScale, yScale });

    const grid = yTicks.map(({ value }) => `M${left},${yScale.at(value)}H${right}`);
    const notches = xTicks.map(({ value }) => `M${xScale.at(value)},${bottom}v4`);
    this.grid.setAttribute("d", grid.join(""));
    this.axis.setAttribute("d", `M${left},${bottom}H${right}${notches.join("")}`);
    const labels = [
      [this.xTitle, (left + right) / 2, bottom + 34, "middle"],
      ...xTicks.map(({ value, label }) => [label, xScale.at(value), bottom + 17, "middle"]),
      ...yTicks.map(({ value, label }) => [label, left - 7, yScale.at(value) + 4, "end"]),
    ];
    this.labels.forEach((element, k) => {
      const [label = "", x, y, anchor] = labels[k] ?? [];
      if (label) setAttributes(element, { x, y, "text-anchor": anchor });
      setText(element, label);
    });
    const clip = { x: left - 3, y: top - 3, width: right - left + 6, height: bottom - top + 6 };
    setAttributes(this.clipped, { ...clip, viewBox: Object.values(clip).join(" ") });
    this.box = { left, right, top, bottom };
    return true;
  }

  contains(x, y) {
    const { left, right, top, bottom } = this.box;
    return x >= left - 1 && x <= right + 1 && y >= top - 1 && y <= bottom + 1;
  }

  /** Follow the cursor of another panel. */
  showTime(t) {
    const times = this.data?.times;
    const shown = times && t !== null && t >= this.panel.tStart;
    this.setCursor(shown ? nearest(times.length, (k) => Math.abs(times[k] - t)) : null);
  }

  /** Give the values at one point or, with no cursor, at the end of the run or at the slider. */
  setCursor(cursor) {
    if (!this.xScale) return;
    const { data, panel, box } = this;
    this.cursor = cursor;
    const resting = cursor === null;
    const [x, ...ys] = resting ? data.now : [data.x, ...data.curves].map((all) => all[cursor]);
    const cx = this.xScale.at(x);
    ys.forEach((y, c) => {
      setText(this.values[c], formatNumber(y));
      const cy = this.yScale.at(y);
      setAttributes(this.points[c], this.contains(cx, cy) ? { cx, cy, r: 4 } : { r: 0 });
    });
    const ruled = panel.kind === "graph" || (panel.kind === "time" && !resting);
    const rule = ruled && this.contains(cx, box.top) ? `M${cx},${box.top}V${box.bottom}` : "";
    this.rule.setAttribute("d", rule);
    const place = [`${panel.xLabel} = ${formatNumber(x)}`];
    if (panel.kind === "phase" && !resting) place.push(`t = ${formatNumber(data.times[cursor])}`);
    setText(this.place, resting ? "" : place.join(", "));
  }
}
