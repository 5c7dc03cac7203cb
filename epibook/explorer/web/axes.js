// Axes: the range to show, its ticks, and the map from values to pixels.
import { formatNumber, isPlainSize, powerOfTen, tidy } from "./format.js";

const SMALLEST = 1e-300; // the solver keeps no digits below this
const LARGEST = 1e307; // leaves room for padding below the largest float
const DECADES = [-305, 308]; // that a padded log axis can reach
const FAR = 1e5; // pixels; browsers misdraw lines to points much further off
const DWARFED = 8; // the starting curves may widen a range by less than this factor
const PADDING = 0.05; // of a linear range, at each end
const LOG_PADDING = 0.04;
const FLAT = 1e-7; // a curve that varies by less than this share of its size is constant
const FLAT_DECADES = 1e-6; // likewise, on a log axis
const FLAT_PADDING = 0.5; // decades on each side of a constant
const NEAR_ZERO = 0.3; // an axis whose low end is under this share of its high end starts at zero
const ROUNDING = 1e-9; // of a range or a step
const MOST_TICKS = 50; // a guard for ranges at the ends of the floats
const TICK_DIGITS = 9; // enough for the narrowest range that is not flat
const FEW_DECADES = 2.2; // an axis shorter than this has ticks at 3 as well as at 1
const PLAIN_DECADES = [-4, 5]; // within these, a log axis writes its numbers out

/** The round number of the form 1, 2 or 5 times a power of ten that is nearest to `rough`. */
export function roundStep(rough) {
  const decade = Math.floor(Math.log10(rough));
  const digits = rough / 10 ** decade;
  const distance = (round) => Math.abs(Math.log(round / digits));
  const nearest = [1, 2, 5, 10].reduce((a, b) => (distance(b) < distance(a) ? b : a));
  return Number(`${nearest}e${decade}`);
}

/** The least and greatest value that an axis can show, or null if there is none. */
export function extent(columns, log) {
  const floor = log ? SMALLEST : -LARGEST;
  let low = Infinity;
  let high = -Infinity;
  for (const column of columns) {
    for (let k = 0; k < column.length; k++) {
      const value = column[k];
      if (!(value >= floor && value <= LARGEST)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return low <= high ? [low, high] : null;
}

function paddedDecades([low, high]) {
  const pad = high - low < FLAT_DECADES ? FLAT_PADDING : LOG_PADDING * (high - low);
  return [10 ** Math.max(low - pad, DECADES[0]), 10 ** Math.min(high + pad, DECADES[1])];
}

function padded([low, high]) {
  const size = Math.max(-low, high);
  if (size < SMALLEST) return [0, 1];
  if (high - low < FLAT * size) {
    low = Math.min(low, 0);
    high = Math.max(high, 0);
  }
  if (low > -ROUNDING * high && low < NEAR_ZERO * high) low = 0;
  const pad = PADDING * (high - low);
  return [low === 0 ? 0 : low - pad, high + pad];
}

/** A range for the present curves. It holds the starting ones too, unless they dwarf them. */
export function frame(present, starting, log) {
  if (!present && !starting) return log ? [0.1, 10] : [0, 1];
  const scaled = (range) => (log ? range.map(Math.log10) : range);
  const [low, high] = scaled(present ?? starting);
  const [otherLow, otherHigh] = scaled(starting ?? present);
  const both = [Math.min(low, otherLow), Math.max(high, otherHigh)];
  const reach = log ? high - low : Math.max(-low, high, high - low);
  const range = !reach || both[1] - both[0] < DWARFED * reach ? both : [low, high];
  return log ? paddedDecades(range) : padded(range);
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step - ROUNDING);
  const last = Math.floor(high / step + ROUNDING);
  const length = Math.min(last - first + 1, MOST_TICKS);
  return Array.from({ length }, (_, k) => tidy((first + k) * step));
}

function linearTicks(low, high, count) {
  const values = multiples(low, high, roundStep((high - low) / count));
  const plain = isPlainSize(Math.max(-low, high)); // all the labels in one notation
  return values.map((value) => ({
    value,
    label: plain ? String(value).replace("-", "−") : formatNumber(value, TICK_DIGITS),
  }));
}

function logTicks(low, high, count) {
  const from = Math.log10(low);
  const to = Math.log10(high);
  if (to - from < 1) return linearTicks(low, high, count);
  const step = Math.max(1, roundStep((to - from) / (count + 1)));
  const isShort = to - from < FEW_DECADES;
  const plain = isShort || (from > PLAIN_DECADES[0] && to < PLAIN_DECADES[1]);
  const found = [];
  for (const decade of multiples(from - 1, to, step)) {
    for (const digit of isShort ? [1, 3] : [1]) {
      const value = Number(`${digit}e${decade}`);
      const label = plain || decade === 0 ? formatNumber(value) : powerOfTen(decade);
      if (value >= low && value <= high) found.push({ value, label });
    }
  }
  return found;
}

/** About `count` round values in a range, with their labels. */
export function ticks([low, high], log, count) {
  return log ? logTicks(low, high, count) : linearTicks(low, high, count);
}

/** The map from a range to the pixels from `start` to `end`. Undefined values map to NaN. */
export class Scale {
  constructor(range, log, start, end) {
    const [low, high] = log ? range.map(Math.log10) : range;
    this.log = log;
    this.low = low;
    this.span = high - low;
    this.start = start;
    this.length = end - start;
  }

  at(value) {
    if (!Number.isFinite(value)) return NaN;
    const share = ((this.log ? Math.log10(value) : value) - this.low) / this.span;
    return Math.min(Math.max(this.start + share * this.length, -FAR), FAR);
  }

  all(values) {
    const pixels = new Float64Array(values.length);
    for (let k = 0; k < values.length; k++) pixels[k] = this.at(values[k]);
    return pixels;
  }

  /** A value for each pixel, from one end to the other. */
  sample() {
    const count = Math.max(1, Math.ceil(Math.abs(this.length)));
    return Float64Array.from({ length: count + 1 }, (_, k) => {
      const place = this.low + (this.span * k) / count;
      return this.log ? 10 ** place : place;
    });
  }
}
