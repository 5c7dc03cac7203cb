// One panel: its axes, curves and marks, and a legend that gives the values under the cursor.
import { extent, frame, scale, ticks } from "./axes.js";
import { html, setAttributes, setText, svg } from "./dom.js";
import { formatNumber } from "./format.js";
import { curvePath, dotsPath, orbitPath } from "./paths.js";

const MARGIN = { top: 8, right: 14, bottom: 38, left: 44 };
const CHARACTER_WIDTH = 7.4;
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
    this.axes = svg("g");
    this.marks = svg("svg", { role: "none" }); // it cuts long labels off at the panel's edge
    this.clipped = svg("svg", { role: "none" }, ...this.ghosts, ...this.lines);
    const names = panel.curves.map((curve) => curve.label).join(", ");
    const description = `${names} against ${this.xTitle}. Arrow keys read off values.`;
    this.canvas = svg(
      "svg",
      { class: "ex-canvas", role: "img", tabindex: 0, "aria-label": description },
      this.axes, this.rule, this.clipped, this.marks, ...this.points,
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
      if (!this.toX) return;
      const box = this.canvas.getBoundingClientRect();
      const [x, y] = [event.clientX - box.left, event.clientY - box.top];
      const { x: xs, curves } = this.data;
      const rise = (k) => (this.panel.kind === "phase" ? this.toY(curves[0][k]) - y : 0);
      move(nearest(xs.length, (k) => Math.hypot(this.toX(xs[k]) - x, rise(k))));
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
    const { panel } = this;
    this.drawAxes();
    const linePath = panel.kind === "phase" ? orbitPath : curvePath;
    const trace = (source, c) => {
      const path = panel.curves[c].style === "dots" ? dotsPath : linePath;
      return source ? path(source.x, source.curves[c], this.toX, this.toY) : "";
    };
    this.lines.forEach((line, c) => line.setAttribute("d", trace(data, c)));
    const view = `${this.view} ${Boolean(ghost)}`;
    if (view !== this.ghostView) {
      this.ghosts.forEach((line, c) => line.setAttribute("d", trace(ghost, c)));
      this.ghostView = view;
    }
    const marks = panel.marks.flatMap(({ label }, k) => this.mark(label, data.marks[k], k % 2));
    this.marks.replaceChildren(...marks);
    this.setCursor(null);
  }

  /** A ring and its label. Labels go above and below in turn, as marks may lie close together. */
  mark(label, [x, y], below) {
    const { left, right, top, bottom } = this.box;
    const [cx, cy] = [this.toX(x), this.toY(y)];
    if (!this.contains(cx, cy)) return [];
    const leftward = cx > (left + right) / 2;
    const place = {
      x: cx + (leftward ? -8 : 8),
      y: cy < top + 18 || (below && cy < bottom - 18) ? cy + 15 : cy - 7,
      "text-anchor": leftward ? "end" : "start",
    };
    return [
      svg("circle", { class: "ex-mark", cx, cy, r: 5.5 }),
      svg("text", { class: "ex-note", ...place }, label),
    ];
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

  drawAxes() {
    const { panel, width, height } = this;
    const xRange = this.xRange ?? this.range(0, false);
    const yRange = panel.range ?? this.range(1, panel.log);
    this.view = [width, height, xRange, yRange].join();
    const longest = (marks) => CHARACTER_WIDTH * Math.max(0, ...marks.map((x) => x.label.length));
    const yTicks = ticks(yRange, panel.log, Math.max(3.3, height / 52));
    const left = Math.max(MARGIN.left, longest(yTicks) + 10);
    const [right, top, bottom] = [width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
    let xTicks = ticks(xRange, this.xLog, Math.max(3.3, (right - left) / 80));
    const crowding = Math.ceil((xTicks.length * (longest(xTicks) + 6)) / (right - left + 40));
    xTicks = xTicks.filter((_, k) => k % crowding === 0);
    const toX = (this.toX = scale(xRange, this.xLog, left, right));
    const toY = (this.toY = scale(yRange, panel.log, bottom, top));

    const grid = yTicks.map(({ value }) => `M${left},${toY(value)}H${right}`);
    const notches = xTicks.map(({ value }) => `M${toX(value)},${bottom}v4`);
    const text = (x, y, anchor, label) => svg("text", { x, y, "text-anchor": anchor }, label);
    this.axes.replaceChildren(
      svg("path", { class: "ex-grid", d: grid.join("") }),
      svg("path", { class: "ex-axis", d: `M${left},${bottom}H${right}${notches.join("")}` }),
      ...yTicks.map(({ value, label }) => text(left - 7, toY(value) + 4, "end", label)),
      ...xTicks.map(({ value, label }) => text(toX(value), bottom + 17, "middle", label)),
      text((left + right) / 2, bottom + 34, "middle", this.xTitle),
    );
    const clip = { x: left - 3, y: top - 3, width: right - left + 6, height: bottom - top + 6 };
    setAttributes(this.clipped, { ...clip, viewBox: Object.values(clip).join(" ") });
    this.box = { left, right, top, bottom };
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
    if (!this.toX) return;
    const { data, panel, box } = this;
    this.cursor = cursor;
    const resting = cursor === null;
    const [x, ...ys] = resting ? data.now : [data.x, ...data.curves].map((all) => all[cursor]);
    const cx = this.toX(x);
    ys.forEach((y, c) => {
      setText(this.values[c], formatNumber(y));
      const cy = this.toY(y);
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
