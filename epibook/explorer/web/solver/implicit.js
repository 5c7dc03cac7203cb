// One step of the implicit Radau IIA method of order 5, for stiff models: Hairer and Wanner,
// Solving Ordinary Differential Equations II (1996), sections IV.5 and IV.8.

const ROOT6 = Math.sqrt(6);
const NODES = [(4 - ROOT6) / 10, (4 + ROOT6) / 10, 1];
const WEIGHTS = [
  [(88 - 7 * ROOT6) / 360, (296 - 169 * ROOT6) / 1800, (-2 + 3 * ROOT6) / 225],
  [(296 + 169 * ROOT6) / 1800, (88 + 7 * ROOT6) / 360, (-2 - 3 * ROOT6) / 225],
  [(16 - ROOT6) / 36, (16 + ROOT6) / 36, 1 / 9],
];
const ERROR_WEIGHTS = [(-13 - 7 * ROOT6) / 3, (-13 + 7 * ROOT6) / 3, -1 / 3];
const REAL_EIGENVALUE = 3 + Math.cbrt(9) - Math.cbrt(3); // of the inverse of WEIGHTS
const MAX_ITERATIONS = 10; // of Newton's method: a step that needs more is better shortened
const SETTLED = 0.01; // of the tolerance: a correction this small ends the iteration
const NUDGE = 1e-7; // relative, for difference quotients: near the root of the machine's epsilon
const LEAST_SIZE = 1e-280; // so that the nudge of an empty compartment does not underflow

/** Linear equations, solved by elimination in arrays that are allocated once. */
class Equations {
  constructor(size) {
    this.rows = Array.from({ length: size }, () => new Float64Array(size));
    this.order = new Int32Array(size);
    this.solution = new Float64Array(size);
  }

  /** Pivots are weighed by their compartments' `sizes`, so that tiny ones keep their digits. */
  factor(entry, sizes) {
    const { rows, order } = this;
    const n = rows.length;
    const merit = (i, k) => Math.abs(rows[i][k]) / sizes[order[i] % sizes.length];
    for (let i = 0; i < n; i++) {
      order[i] = i;
      for (let j = 0; j < n; j++) rows[i][j] = entry(i, j);
    }
    for (let k = 0; k < n; k++) {
      let best = k;
      for (let i = k + 1; i < n; i++) if (merit(i, k) > merit(best, k)) best = i;
      [rows[k], rows[best]] = [rows[best], rows[k]];
      [order[k], order[best]] = [order[best], order[k]];
      for (let i = k + 1; i < n; i++) {
        rows[i][k] /= rows[k][k];
        const ratio = rows[i][k];
        if (ratio) for (let j = k + 1; j < n; j++) rows[i][j] -= ratio * rows[k][j];
      }
    }
  }

  solve(right) {
    const { rows, order, solution: x } = this;
    for (let i = 0; i < x.length; i++) {
      x[i] = right(order[i]);
      for (let j = 0; j < i; j++) x[i] -= rows[i][j] * x[j];
    }
    for (let i = x.length - 1; i >= 0; i--) {
      for (let j = i + 1; j < x.length; j++) x[i] -= rows[i][j] * x[j];
      x[i] /= rows[i][i];
    }
    return x;
  }
}

export class Radau {
  rtol = 1e-8; // the error estimate is of order 3, so the true error is far smaller
  errorOrder = 4;

  constructor(size) {
    const vectors = (count) => Array.from({ length: count }, () => new Float64Array(size));
    this.stage = new Float64Array(size);
    this.sizes = new Float64Array(size);
    this.slopes = vectors(3);
    this.columns = vectors(size); // of the Jacobian
    this.changes = new Float64Array(3 * size); // from y to each of the three stages
    this.newton = new Equations(3 * size);
    this.filter = new Equations(size);
  }

  /** Step by `h` from `y`, whose rates are `slope`, filling in the arrays of `next`. */
  attempt(f, t, y, slope, h, next) {
    const { changes, columns, sizes, filter } = this;
    const n = y.length;
    for (let i = 0; i < n; i++) sizes[i] = Math.abs(y[i] || h * slope[i]) + LEAST_SIZE;
    this.differentiate(f, t, y, slope);
    if (!this.findStages(f, t, y, h)) {
      next.error.fill(NaN);
      return;
    }
    for (let i = 0; i < n; i++) next.y[i] = y[i] + changes[2 * n + i];
    f(t + h, next.y, next.slope);
    const rough = (i) => ERROR_WEIGHTS.reduce((sum, w, s) => sum + w * changes[s * n + i], 0);
    filter.factor((i, j) => (i === j ? REAL_EIGENVALUE / h : 0) - columns[j][i], sizes);
    next.error.set(filter.solve((i) => slope[i] + rough(i) / h));
  }

  /** In a stiff step, rounding errors die away faster than they add up. */
  damp(roundoff, h) {
    for (let i = 0; i < roundoff.length; i++) {
      roundoff[i] /= Math.max(1, h * Math.abs(this.columns[i][i]));
    }
  }

  differentiate(f, t, y, slope) {
    this.columns.forEach((column, j) => {
      const nudge = NUDGE * this.sizes[j];
      this.stage.set(y);
      this.stage[j] += nudge;
      f(t, this.stage, column);
      for (let i = 0; i < y.length; i++) column[i] = (column[i] - slope[i]) / nudge;
    });
  }

  /** Newton's iteration for the stages. False if it does not settle. */
  findStages(f, t, y, h) {
    const { changes, columns, slopes, stage, newton } = this;
    const n = y.length;
    const weights = (row) => WEIGHTS[Math.floor(row / n)];
    newton.factor(
      (i, j) => +(i === j) - h * weights(i)[Math.floor(j / n)] * columns[j % n][i % n],
      this.sizes,
    );
    const residual = (i) =>
      h * weights(i).reduce((sum, w, s) => sum + w * slopes[s][i % n], 0) - changes[i];
    changes.fill(0);
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      for (let s = 0; s < 3; s++) {
        for (let i = 0; i < n; i++) stage[i] = y[i] + changes[s * n + i];
        f(t + NODES[s] * h, stage, slopes[s]);
      }
      const correction = newton.solve(residual);
      let worst = 0;
      for (let i = 0; i < 3 * n; i++) {
        changes[i] += correction[i];
        const size = this.sizes[i % n] + Math.abs(changes[i]);
        worst = Math.max(worst, Math.abs(correction[i]) / size);
      }
      if (worst < SETTLED * this.rtol) return true;
    }
    return false;
  }
}
