// The plots of an explorer as one SVG file, which needs no style sheet, script or font file.
import { setAttributes, svg } from "./dom.js";
import { formatSetting } from "./format.js";

const PADDING = 14; // pixels, as are the next four
const LINE_HEIGHT = 19;
const BASELINE = 13; // below the top of a line
const SWATCH = 14; // the length of a legend's sample of its curve
const CHARACTER_WIDTH = 7.5; // generous, for breaking the caption into lines
const FONT = { "font-family": "system-ui, sans-serif", "font-size": 13 };
const PAINT = [
  "fill",
  "stroke",
  "stroke-width",
  "stroke-opacity",
  "stroke-dasharray",
  "stroke-linecap",
  "stroke-linejoin",
  "paint-order",
  "font-size",
];

/** The paint that the page's style sheets give an element, as attributes. */
function paintOf(element) {
  const style = getComputedStyle(element);
  return Object.fromEntries(PAINT.map((name) => [name, style.getPropertyValue(name)]));
}

function isDrawn(element) {
  if (getComputedStyle(element).display === "none") return false;
  if (element.tagName === "text") return element.textContent !== "";
  if (element.tagName === "path") return Boolean(element.getAttribute("d"));
  return element.tagName !== "circle" || Number(element.getAttribute("r")) > 0;
}

/** A copy of a part of a plot, with its paint written out. */
function frozen(element) {
  const copy = element.cloneNode(element.tagName === "text");
  for (const name of ["style", "role", "tabindex"]) copy.removeAttribute(name);
  if (element.tagName !== "svg") return setAttributes(copy, paintOf(element));
  copy.append(...[...element.children].filter(isDrawn).map(frozen));
  return copy;
}

/** One plot and its legend, where the page has them. `place` gives an element's corner. */
function plotParts(plot, place, ink) {
  const text = (words, { x, y }) => svg("text", { x, y: y + BASELINE, fill: ink }, words);
  const parts = plot.heading ? [text(plot.heading.textContent, place(plot.heading))] : [];
  for (const { label, key, line } of plot.entries) {
    const { x, y } = place(key);
    const isDot = line.classList.contains("ex-dots");
    const stroke = isDot ? `m${SWATCH / 2},0h0` : `h${SWATCH}`;
    parts.push(svg("path", { d: `M${x},${y + LINE_HEIGHT / 2}${stroke}`, ...paintOf(line) }));
    parts.push(text(label, { x: x + LINE_HEIGHT, y }));
  }
  const size = { width: plot.width, height: plot.height, overflow: "visible" };
  return [...parts, setAttributes(frozen(plot.canvas), { ...place(plot.canvas), ...size })];
}

function wrapped(words, width) {
  const lines = [];
  for (const word of words) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && longer.length * CHARACTER_WIDTH <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** The title, the values of the sliders and any warning, in lines that fit a width. */
function caption({ spec, shown, original, message }, width) {
  const setting = spec.inputs.map(({ symbol }, k) => {
    const comma = k < spec.inputs.length - 1 ? "," : "";
    return `${symbol} = ${formatSetting(shown.values[k])}${comma}`;
  });
  if (shown !== original) setting.push("(faint: original)");
  const wordsOf = (text) => text.split(" ").filter(Boolean);
  const paragraphs = [wordsOf(spec.title), setting, wordsOf(message.textContent)];
  return paragraphs.flatMap((words) => wrapped(words, width));
}

/** The plots as they are shown, in the page's theme, under a caption. */
export function svgText(explorer) {
  const { color: ink, backgroundColor: paper } = getComputedStyle(explorer.root);
  const area = explorer.panels.getBoundingClientRect();
  const lines = caption(explorer, area.width);
  const top = PADDING + (lines.length + 0.5) * LINE_HEIGHT;
  const width = Math.ceil(area.width + 2 * PADDING);
  const height = Math.ceil(top + area.height + PADDING);
  const place = (element) => {
    const box = element.getBoundingClientRect();
    return { x: box.left - area.left + PADDING, y: box.top - area.top + top };
  };
  const captionLine = (line, k) =>
    svg("text", { x: PADDING, y: PADDING + BASELINE + k * LINE_HEIGHT, fill: ink }, line);
  const picture = svg(
    "svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, ...FONT },
    svg("title", {}, explorer.root.getAttribute("aria-label")),
    svg("rect", { width, height, fill: paper }),
    ...lines.map(captionLine),
    ...explorer.plots.flatMap((plot) => plotParts(plot, place, ink)),
  );
  return new XMLSerializer().serializeToString(picture);
}
