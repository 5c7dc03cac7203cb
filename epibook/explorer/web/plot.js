// One panel: its curves and marks, and a legend that gives the values under the cursor.
import { extent, frame } from "./axes.js";
import { html, setAttributes, setText, svg } from "./dom.js";
import { formatNumber } from "./format.js";
import { Grid } from "./grid.js";
import { curvePath, dotsPath, orbitPath, stairsPath } from "./paths.js";

const KEY_MOVES = { ArrowLeft: -0.01, ArrowRight: 0.01, Home: -1, End: 1 }; // shares of the curve
const POINT_RADIUS = 4; // pixels, as are the next two
const MARK_RADIUS = 5.5;
const NOTE = { beside: 8, above: 7, below: 15, room: 18 }; // where a mark's label goes

/** The index below `count` with the least `distance`, the last of equals; null if there is none. */
function nearest(count, distance) {
  let best = null;
  let least = Infinity;
  for (let k = 0; k < count; k++) {
    const found = distance(k);
    if (found <= least) {
      best = k;
      least = found;
    }
  }
  return best;
}

/** The attributes that give an element a curve's colour and style. */
function look(curve, role) {
  return {
    class: `${role} ex-tint ex-${curve.style}`,
    style: `--on-light: ${curve.color}; --on-dark: ${curve.colorOnDark}`,
  };
}

function pathMaker(panel, curve) {
  if (curve.style === "dots") return dotsPath;
  if (curve.style === "stairs") return stairsPath;
  return panel.kind === "phase" ? orbitPath : curvePath;
}

export class Plot {
  width = 0;
  height = 0;
  cursor = null; // the index of a point

  /** `onCursor(plot, t)` is told the time under the cursor, or null when there is none. */
  constructor(panel, spec, onCursor) {
    this.panel = panel;
    this.onCursor = onCursor;
    const slider = spec.inputs.find(({ name }) => name === panel.against)?.slider;
    const timed = panel.kind === "time";
    const unit = timed ? spec.timeUnit : slider?.unit;
    const xTitle = (timed ? "time" : panel.xLabel) + (unit ? ` (${unit})` : "");
    const xLog = panel.kind === "cobweb" ? panel.log : Boolean(slider?.log);
    this.xRange = timed ? [panel.tStart, spec.tEnd] : slider && [slider.low, slider.high];
    this.grid = new Grid(xTitle, xLog, panel.log);
    this.buildCanvas();
    this.buildLegend();
    this.place = html("span", { class: "ex-place" });
    this.holder = html("div", { class: "ex-holder" }, this.canvas, this.place);
    this.element = html("div", { class: `ex-panel ex-${panel.kind}` }, this.legend, this.holder);
    this.listen();
  }

  buildCanvas() {
    const { panel, grid } = this;
    const each = (tag, role) => panel.curves.map((curve) => svg(tag, look(curve, role)));
    this.ghosts = each("path", "ex-ghost");
    this.runs = each("path", "ex-run");
    this.lines = each("path", "ex-curve");
    this.points = each("circle", "ex-point");
    this.guides = panel.guides.map((guide) => svg("path", look(guide, "ex-guide")));
    this.rule = svg("path", { class: "ex-rule" });
    this.rings = panel.marks.map(() => svg("circle", { class: "ex-mark" }));
    this.notes = panel.marks.map(() => svg("text", { class: "ex-note" }));
    grid.clipped.append(...this.guides, ...this.ghosts, ...this.runs, ...this.lines);
    const marks = svg("svg", { role: "none" }, ...this.rings, ...this.notes); // clips long labels
    const names = panel.curves.map((curve) => curve.label).join(", ");
    const description = `${names} against ${grid.xTitle}. Arrow keys read off values.`;
    this.canvas = svg(
      "svg",
      { class: "ex-canvas", role: "img", tabindex: 0, "aria-label": description },
      ...grid.elements,
      this.rule,
      grid.clipped,
      marks,
      ...this.points,
    );
  }

  buildLegend() {
    const { panel } = this;
    const lines = [...this.lines, ...this.guides];
    this.values = panel.curves.map(() => html("span", { class: "ex-value" }));
    this.entries = [...panel.curves, ...panel.guides].map((curve, c) => ({
      label: curve.label,
      line: lines[c],
      key: html("span", look(curve, "ex-key"), curve.label, this.values[c] ?? ""),
    }));
    const title = [panel.label, panel.log ? "log scale" : ""].filter(Boolean).join(", ");
    this.heading = title && html("span", { class: "ex-heading" }, title);
    const keys = this.entries.map((entry) => entry.key);
    this.legend = html("div", { class: "ex-legend" }, this.heading, ...keys);
  }

  listen() {
    const { canvas } = this;
    canvas.addEventListener("pointerdown", (event) => this.followPointer(event));
    canvas.addEventListener("pointermove", (event) => this.followPointer(event));
    canvas.addEventListener("pointerleave", (event) => {
      if (event.pointerType !== "touch") this.moveCursor(null);
    });
    canvas.addEventListener("blur", () => this.moveCursor(null));
    canvas.addEventListener("keydown", (event) => this.followKey(event));
  }

  followPointer(event) {
    const { grid, data } = this;
    if (!grid.box) return;
    const corner = this.canvas.getBoundingClientRect();
    const x = event.clientX - corner.left;
    const y = event.clientY - corner.top;
    const isPlane = ["phase", "cobweb"].includes(this.panel.kind);
    const rise = (k) => (isPlane ? grid.y.at(data.curves[0][k]) - y : 0);
    this.moveCursor(nearest(data.x.length, (k) => Math.hypot(grid.x.at(data.x[k]) - x, rise(k))));
  }

  followKey(event) {
    const count = this.data?.x.length;
    const share = KEY_MOVES[event.key];
    if (!share || !count) return;
    event.preventDefault();
    event.stopPropagation(); // on the site, arrow keys also turn the page
    const step = Math.sign(share) * Math.ceil(Math.abs(share) * count);
    const wanted = (this.cursor ?? count - 1) + step;
    this.moveCursor(Math.min(Math.max(wanted, 0), count - 1), "polite");
  }

  /** `live` says whether a screen reader should speak the values. */
  moveCursor(cursor, live = "off") {
    this.legend.setAttribute("aria-live", live);
    this.setCursor(cursor);
    this.onCursor(this, this.data?.times?.[cursor] ?? null);
  }

  /** Read the size given by the page's layout. True if it has changed. */
  measure() {
    const { clientWidth, clientHeight } = this.holder;
    const changed = clientWidth !== this.width || clientHeight !== this.height;
    this.width = clientWidth;
    this.height = clientHeight;
    return changed;
  }

  /** Draw `data` from `series`, over the faint `ghost` of the starting setting, if any. */
  draw(data = this.data, ghost = this.ghost) {
    this.data = data;
    this.ghost = ghost;
    if (!data || !this.width) return;
    const rescaled = this.grid.fit(this.width, this.height, ...this.ranges());
    // With a view box it shrinks to fit a printed page, for which it is not drawn again.
    if (rescaled) this.canvas.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    this.trace(this.lines, data);
    this.trace(this.runs, ...(data.runs ?? []));
    if (rescaled || ghost !== this.tracedGhost) this.trace(this.ghosts, ghost);
    this.tracedGhost = ghost;
    data.guides.forEach((guide, k) => this.traceGuide(this.guides[k], guide));
    data.marks.forEach((point, k) => this.mark(point, k));
    this.setCursor(null);
  }

  /** The ranges of the two axes. A cobweb's are the same, so that its diagonal joins the corners. */
  ranges() {
    const { panel } = this;
    if (panel.kind === "cobweb") {
      const range = panel.range ?? this.rangeOf([0, 1], panel.log);
      return [range, range];
    }
    return [this.xRange ?? this.rangeOf([0], false), panel.range ?? this.rangeOf([1], panel.log)];
  }

  /** A range that holds the data's horizontal (0) or vertical (1) coordinates, or both. */
  rangeOf(coordinates, log) {
    const span = (source) => {
      if (!source) return null;
      const marks = source.marks.filter((mark) => mark.every(Number.isFinite));
      const marked = coordinates.map((axis) => marks.map((mark) => mark[axis]));
      const columns = coordinates.flatMap((axis) => (axis ? source.curves : [source.x]));
      const framed = columns.map((column) => column.subarray(0, source.framed));
      const runs = source === this.data ? (source.runs ?? []) : [];
      const random = runs.flatMap((run) => coordinates.flatMap((k) => (k ? run.curves : [run.x])));
      return extent([...framed, ...marked, ...random], log);
    };
    return frame(span(this.data), span(this.ghost), log);
  }

  trace(lines, ...given) {
    const { panel, grid } = this;
    const sources = given.filter(Boolean);
    const xs = sources.map((source) => grid.x.all(source.x));
    lines.forEach((line, c) => {
      const path = pathMaker(panel, panel.curves[c]);
      const parts = sources.map(({ curves }, k) => path(xs[k], grid.y.all(curves[c]), grid.box));
      line.setAttribute("d", parts.join(""));
    });
  }

  traceGuide(line, guide) {
    const { x, y } = this.grid;
    const values = x.sample();
    line.setAttribute("d", curvePath(x.all(values), y.all(values.map(guide))));
  }

  /** A ring and its label. Labels go above and below in turn, as marks may lie close together. */
  mark([x, y], k) {
    const { grid } = this;
    const { left, right, top, bottom } = grid.box;
    const cx = grid.x.at(x);
    const cy = grid.y.at(y);
    const shown = grid.contains(cx, cy);
    setAttributes(this.rings[k], shown ? { cx, cy, r: MARK_RADIUS } : { r: 0 });
    setText(this.notes[k], shown ? this.panel.marks[k].label : "");
    if (!shown) return;
    const leftward = cx > (left + right) / 2;
    const below = cy < top + NOTE.room || (k % 2 && cy < bottom - NOTE.room);
    setAttributes(this.notes[k], {
      x: leftward ? cx - NOTE.beside : cx + NOTE.beside,
      y: below ? cy + NOTE.below : cy - NOTE.above,
      "text-anchor": leftward ? "end" : "start",
    });
  }

  /** Follow the cursor of another panel. */
  showTime(t) {
    const times = this.data?.times;
    const shown = times && t !== null && t >= this.panel.tStart;
    this.setCursor(shown ? nearest(times.length, (k) => Math.abs(times[k] - t)) : null);
  }

  /** Give the values at one point or, with no cursor, at the end of the run or at the slider. */
  setCursor(cursor) {
    const { data, panel, grid } = this;
    if (!grid.box) return;
    this.cursor = cursor;
    const resting = cursor === null;
    const [x, ...ys] = resting ? data.now : [data.x, ...data.curves].map((all) => all[cursor]);
    const cx = grid.x.at(x);
    ys.forEach((y, c) => {
      const cy = grid.y.at(y);
      setText(this.values[c], formatNumber(y));
      setAttributes(this.points[c], grid.contains(cx, cy) ? { cx, cy, r: POINT_RADIUS } : { r: 0 });
    });
    const { top, bottom } = grid.box;
    const ruled = panel.kind === "graph" || (panel.kind === "time" && !resting);
    this.rule.setAttribute("d", ruled && grid.contains(cx, top) ? `M${cx},${top}V${bottom}` : "");
    const place = [`${panel.xLabel} = ${formatNumber(x)}`];
    if (data.times && panel.kind !== "time") place.push(`t = ${formatNumber(data.times[cursor])}`);
    setText(this.place, resting ? "" : place.join(", "));
  }
}
