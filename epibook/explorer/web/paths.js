// SVG path data from points in pixels, with no more points than the screen can show.

const LEAST_MOVE = 2; // pixels; a shorter stroke of an orbit would not show

const point = (x, y) => `${Math.round(10 * x) / 10},${Math.round(10 * y) / 10}`;

/** A curve that runs from left to right. Each pixel column keeps its ends and its extremes. */
export function curvePath(xs, ys) {
  let path = "";
  let command = "M";
  for (let k = 0; k < xs.length; ) {
    if (Number.isNaN(ys[k])) {
      command = "M";
      k++;
      continue;
    }
    const first = k;
    const edge = Math.floor(xs[k]) + 1;
    let low = k;
    let high = k;
    for (k++; k < xs.length && xs[k] < edge && !Number.isNaN(ys[k]); k++) {
      if (ys[k] < ys[low]) low = k;
      if (ys[k] > ys[high]) high = k;
    }
    let drawn = -1;
    for (const kept of [first, Math.min(low, high), Math.max(low, high), k - 1]) {
      if (kept === drawn) continue;
      path += command + point(xs[kept], ys[kept]);
      command = "L";
      drawn = kept;
    }
  }
  return path;
}

/** A curve that may go anywhere. Points that would not move the pen visibly are left out. */
export function orbitPath(xs, ys) {
  let path = "";
  let penX = NaN;
  let penY = NaN;
  for (let k = 0; k < xs.length; k++) {
    const x = xs[k];
    const y = ys[k];
    const distance = Math.abs(x - penX) + Math.abs(y - penY);
    if (distance < LEAST_MOVE && k < xs.length - 1) continue;
    if (!Number.isNaN(x + y)) path += (Number.isNaN(distance) ? "M" : "L") + point(x, y);
    penX = x;
    penY = y;
  }
  return path;
}

/** Dots, as lines of no length with round caps. */
export function dotsPath(xs, ys) {
  const dots = new Set();
  for (let k = 0; k < xs.length; k++) {
    if (!Number.isNaN(xs[k] + ys[k])) dots.add(`M${point(xs[k], ys[k])}h0`);
  }
  return [...dots].join("");
}

/** A cobweb: up from the axis to the first point, then across to the diagonal and on to the next. */
export function stairsPath(xs, ys, box) {
  let path = "";
  let previous = "";
  for (let k = 0; k < xs.length && !Number.isNaN(xs[k] + ys[k]); k++) {
    const corner = k ? `L${point(xs[k], ys[k - 1])}` : `M${point(xs[k], box.bottom)}`;
    const stair = `${corner}L${point(xs[k], ys[k])}`;
    if (stair !== previous) path += stair;
    previous = stair;
  }
  return path;
}
