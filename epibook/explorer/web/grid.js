// The drawn axes of a plot: grid lines, notches and labels, and the box that they enclose.
import { Scale, ticks } from "./axes.js";
import { setAttributes, setText, svg } from "./dom.js";

// Lengths are in pixels.
const MARGIN = { top: 8, right: 14, bottom: 38, left: 44 };
const CHARACTER_WIDTH = 7.4;
const TICK_SPACING = { x: 80, y: 52 };
const LABEL_GAP = 7; // between labels, and from a label to its axis
const OVERHANG = 40; // of the first and last label, beyond the axis
const NOTCH = 4;
const BASELINES = { xLabel: 17, xTitle: 34, yLabel: 4 }; // below the axis or the grid line
const BLEED = 3; // curves are clipped this far outside the box, so that no stroke is halved
const FEWEST_TICKS = 3.3; // rounding the step then leaves at least two
const MAX_LABELS = 36; // on both axes together, more than the widest panel has

const widest = (marks) => CHARACTER_WIDTH * Math.max(0, ...marks.map(({ label }) => label.length));

/** The ticks of a horizontal axis, thinned until their labels fit its length. */
function horizontalTicks(range, log, length) {
  const marks = ticks(range, log, Math.max(FEWEST_TICKS, length / TICK_SPACING.x));
  const crowding = Math.ceil((marks.length * (widest(marks) + LABEL_GAP)) / (length + OVERHANG));
  return marks.filter((_, k) => k % crowding === 0);
}

export class Grid {
  x = null; // the scales, once they are fitted
  y = null;
  box = null;
  view = "";

  constructor(xTitle, xLog, yLog) {
    this.xTitle = xTitle;
    this.xLog = xLog;
    this.yLog = yLog;
    this.lines = svg("path", { class: "ex-grid" });
    this.axis = svg("path", { class: "ex-axis" });
    this.labels = Array.from({ length: MAX_LABELS }, () => svg("text"));
    this.elements = [this.lines, this.axis, ...this.labels];
    this.clipped = svg("svg", { role: "none" }); // for the curves
  }

  /** Fit the axes to a size and two ranges. True if they have changed. */
  fit(width, height, xRange, yRange) {
    const view = [width, height, xRange, yRange].join();
    if (view === this.view) return false;
    this.view = view;
    const yTicks = ticks(yRange, this.yLog, Math.max(FEWEST_TICKS, height / TICK_SPACING.y));
    const left = Math.max(MARGIN.left, widest(yTicks) + LABEL_GAP + BLEED);
    const right = width - MARGIN.right;
    const bottom = height - MARGIN.bottom;
    this.box = { left, right, top: MARGIN.top, bottom };
    this.x = new Scale(xRange, this.xLog, left, right);
    this.y = new Scale(yRange, this.yLog, bottom, MARGIN.top);
    this.draw(horizontalTicks(xRange, this.xLog, right - left), yTicks);
    return true;
  }

  draw(xTicks, yTicks) {
    const { left, right, top, bottom } = this.box;
    const lines = yTicks.map(({ value }) => `M${left},${this.y.at(value)}H${right}`);
    const notches = xTicks.map(({ value }) => `M${this.x.at(value)},${bottom}v${NOTCH}`);
    this.lines.setAttribute("d", lines.join(""));
    this.axis.setAttribute("d", `M${left},${bottom}H${right}${notches.join("")}`);

    const labels = [[this.xTitle, (left + right) / 2, bottom + BASELINES.xTitle, "middle"]];
    for (const { value, label } of xTicks) {
      labels.push([label, this.x.at(value), bottom + BASELINES.xLabel, "middle"]);
    }
    for (const { value, label } of yTicks) {
      labels.push([label, left - LABEL_GAP, this.y.at(value) + BASELINES.yLabel, "end"]);
    }
    this.labels.forEach((element, k) => {
      const [label = "", x, y, anchor] = labels[k] ?? [];
      if (label) setAttributes(element, { x, y, "text-anchor": anchor });
      setText(element, label);
    });

    const clip = {
      x: left - BLEED,
      y: top - BLEED,
      width: right - left + 2 * BLEED,
      height: bottom - top + 2 * BLEED,
    };
    setAttributes(this.clipped, { ...clip, viewBox: Object.values(clip).join(" ") });
  }

  /** Whether a pixel is in the box or on its edge. */
  contains(x, y) {
    const { left, right, top, bottom } = this.box;
    return x >= left - 1 && x <= right + 1 && y >= top - 1 && y <= bottom + 1;
  }
}
