// Axes: the range to show, its ticks, and the map from values to pixels.
import { formatNumber, powerOfTen, tidy } from "./format.js";

const SMALLEST = 1e-300; // the solver keeps no digits below this
const LARGEST = 1e307;
const FAR = 1e5; // pixels; browsers misdraw lines to points much further off

/** The round number of the form 1, 2 or 5 times a power of ten that is nearest to `rough`. */
export function roundStep(rough) {
  const decade = Math.floor(Math.log10(rough));
  const digits = rough / 10 ** decade;
  return Number(`${digits < 1.5 ? 1 : digits < 3.2 ? 2 : digits < 7.1 ? 5 : 10}e${decade}`);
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

/** A range for the present curves. It holds the starting ones too, unless they dwarf them. */
export function frame(present, starting, log) {
  if (!present && !starting) return log ? [0.1, 10] : [0, 1];
  const scaled = (range) => (log ? range.map(Math.log10) : range);
  let [low, high] = scaled(present ?? starting);
  const [otherLow, otherHigh] = scaled(starting ?? present);
  const both = [Math.min(low, otherLow), Math.max(high, otherHigh)];
  const reach = log ? high - low : Math.max(-low, high, high - low);
  if (!reach || both[1] - both[0] < 8 * reach) [low, high] = both;

  if (log) {
    const pad = high - low < 1e-6 ? 0.5 : 0.04 * (high - low);
    return [10 ** Math.max(low - pad, -305), 10 ** Math.min(high + pad, 308)];
  }
  const size = Math.max(-low, high);
  if (size < SMALLEST) return [0, 1];
  if (high - low < 1e-7 * size) [low, high] = [Math.min(low, 0), Math.max(high, 0)];
  if (low > -1e-9 * high && low < 0.3 * high) low = 0;
  const pad = 0.05 * (high - low);
  return [low && low - pad, high + pad];
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.min(Math.floor(high / step + 1e-9) - first + 1, 50);
  return Array.from({ length: count }, (_, k) => tidy((first + k) * step));
}

function linearTicks(low, high, count) {
  const values = multiples(low, high, roundStep((high - low) / count));
  const size = Math.max(-low, high);
  const plain = size >= 1e-3 && size < 1e6; // all the labels in one notation
  const write = (value) => (plain ? String(value).replace("-", "−") : formatNumber(value, 9));
  return values.map((value) => ({ value, label: write(value) }));
}

function logTicks(low, high, count) {
  const [from, to] = [Math.log10(low), Math.log10(high)];
  if (to - from < 1) return linearTicks(low, high, count);
  const step = Math.max(1, roundStep((to - from) / (count + 1)));
  const digits = to - from < 2.2 ? [1, 3] : [1];
  const plain = digits.length > 1 || (from > -4 && to < 5);
  return multiples(from - 1, to, step)
    .flatMap((decade) =>
      digits.map((digit) => {
        const value = Number(`${digit}e${decade}`);
        return { value, label: plain || !decade ? formatNumber(value) : powerOfTen(decade) };
      }),
    )
    .filter(({ value }) => value >= low && value <= high);
}

/** About `count` round values in a range, with their labels. */
export const ticks = ([low, high], log, count) => (log ? logTicks : linearTicks)(low, high, count);

/** The map from a range to the pixels from `start` to `end`. Undefined values map to NaN. */
export class Scale {
  constructor(range, log, start, end) {
    const [low, high] = log ? range.map(Math.log10) : range;
    Object.assign(this, { log, low, span: high - low, start, length: end - start });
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
}
