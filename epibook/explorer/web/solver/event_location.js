// The first time within a step at which a condition holds, as in simulation/_event_location.py.

const CUTS = 4;
const ROUNDS = 28; // 4 ** 28 spans resolve a step to the last bit of its length
const MAX_UNDECIDED = 8; // spans: beyond this many, their ends are trusted
const CHORD_DEVIATION = 0.25; // a curve strays from a chord by an eighth of its second difference
const LOCATED = 0.01; // of the rounding of a time: the width to which it is narrowed

// These run many times in every step, so they use plain loops, which are several times quicker
// than the methods of typed arrays, and they write each box and its bounds in the same arrays.
const low = [];
const high = [];
const truths = [];

/** A condition's bounds between two points of a curve that strays by `deviation` from their chord. */
function boundsBetween(bounds, { inside }, a, b, deviation) {
  for (let i = 0; i < a.y.length; i++) {
    low[i] = Math.min(a.y[i], b.y[i]) - deviation[i];
    high[i] = Math.max(a.y[i], b.y[i]) + deviation[i];
  }
  return bounds(inside(a.t), inside(b.t), low, high, truths);
}

/** A span's two ends, with evenly spaced points between them. */
function cut([a, b], step) {
  const points = [a];
  for (let k = 1; k < CUTS; k++) points.push(step.pointAt(a.t + ((b.t - a.t) * k) / CUTS));
  points.push(b);
  return points;
}

function deviationOf(points) {
  const deviation = [];
  for (let i = 0; i < points[0].y.length; i++) {
    let bend = 0;
    for (let k = 2; k < points.length; k++) {
      bend = Math.max(bend, Math.abs(points[k - 2].y[i] - 2 * points[k - 1].y[i] + points[k].y[i]));
    }
    deviation.push(CHORD_DEVIATION * bend);
  }
  return deviation;
}

/** The same for a whole step, from the cubic that has its slopes at both ends. */
function deviationOfStep({ start, end }) {
  const h = end.t - start.t;
  const deviation = [];
  for (let i = 0; i < start.y.length; i++) {
    const rise = end.y[i] - start.y[i];
    const bend = Math.abs(h * start.slope[i] - rise) + Math.abs(h * end.slope[i] - rise);
    deviation.push(CHORD_DEVIATION * bend);
  }
  return deviation;
}

/**
 * The first point `{t, y}` of a step, after the point `from`, at which a condition has the value
 * `sought`, 0 or 1, by a margin of `share`. `bounds` is as _javascript.py writes it.
 */
export function firstFirmly(bounds, sought, step, from, tol, share = tol.EVENT_MARGIN) {
  const { start, end } = step;
  const mayHold = (a, b, deviation) =>
    boundsBetween(bounds, step, a, b, deviation).includes(sought);
  if (!(from.t < end.t && mayHold(start, end, deviationOfStep(step)))) return null;

  const margin = start.y.map((value, i) =>
    value === end.y[i] ? 0 : share * Math.max(Math.abs(value), Math.abs(end.y[i])),
  );
  const holds = (point) =>
    boundsBetween(bounds, step, point, point, margin).every((value) => value === sought);
  const isLocated = ([a, b]) => b.t - a.t < LOCATED * tol.SAME_TIME * b.t;
  let found = null;
  let spans = [[from, end]];
  for (let round = 0; round < ROUNDS && !spans.every(isLocated); round++) {
    const undecided = [];
    let certain = null;
    for (const span of spans) {
      const points = cut(span, step);
      const deviation = deviationOf(points);
      for (let k = 0; k < CUTS && !certain; k++) {
        const a = points[k];
        const b = points[k + 1];
        if (holds(b)) certain = [a, b];
        else if (mayHold(a, b, deviation)) undecided.push([a, b]);
      }
      if (certain) break;
    }
    spans = undecided.length > MAX_UNDECIDED ? [] : undecided;
    if (certain) {
      spans.push(certain);
      found = certain[1];
    }
  }
  return found ?? (holds(end) ? end : null);
}
