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
    this.right = new Float64Array(size);
    this.solution = new Float64Array(size);
  }

  /**
   * Factor the matrix in `rows`. Pivots are weighed by their compartments' `sizes`, so that tiny
   * ones keep their digits.
   */
  factor(sizes) {
    const { rows, order } = this;
    const n = rows.length;
    const merit = (i, k) => Math.abs(rows[i][k]) / sizes[order[i] % sizes.length];
    for (let i = 0; i < n; i++) order[i] = i;
    for (let k = 0; k < n; k++) {
      let best = k;
      for (let i = k + 1; i < n; i++) if (merit(i, k) > merit(best, k)) best = i;
      [rows[k], rows[best]] = [rows[best], rows[k]];
      [order[k], order[best]] = [order[best], order[k]];
      const pivot = rows[k];
      for (let i = k + 1; i < n; i++) {
        const row = rows[i];
        const ratio = row[k] / pivot[k];
        row[k] = ratio;
        if (ratio) for (let j = k + 1; j < n; j++) row[j] -= ratio * pivot[j];
      }
    }
  }

  /** The solution for the right side in `right`. */
  solve() {
    const { rows, order, right, solution: x } = this;
    for (let i = 0; i < x.length; i++) {
      const row = rows[i];
      let rest = right[order[i]];
      for (let j = 0; j < i; j++) rest -= row[j] * x[j];
      x[i] = rest;
    }
    for (let i = x.length - 1; i >= 0; i--) {
      const row = rows[i];
      let rest = x[i];
      for (let j = i + 1; j < x.length; j++) rest -= row[j] * x[j];
      x[i] = rest / row[i];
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
    for (let i = 0; i < n; i++) {
      let rough = 0;
      for (let s = 0; s < 3; s++) rough += ERROR_WEIGHTS[s] * changes[s * n + i];
      filter.right[i] = slope[i] + rough / h;
      for (let j = 0; j < n; j++) filter.rows[i][j] = -columns[j][i];
      filter.rows[i][i] += REAL_EIGENVALUE / h;
    }
    filter.factor(sizes);
    next.error.set(filter.solve());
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

  /** Newton's matrix: the identity, less `h` times a block of the Jacobian for each weight. */
  factorNewton(h) {
    const { columns, newton } = this;
    const n = columns.length;
    for (let s = 0; s < 3; s++) {
      for (let i = 0; i < n; i++) {
        const row = newton.rows[s * n + i];
        for (let r = 0; r < 3; r++) {
          const weight = h * WEIGHTS[s][r];
          for (let j = 0; j < n; j++) row[r * n + j] = -weight * columns[j][i];
        }
        row[s * n + i] += 1;
      }
    }
    newton.factor(this.sizes);
  }

  /** Newton's iteration for the stages. False if it does not settle. */
  findStages(f, t, y, h) {
    const { changes, slopes, stage, newton } = this;
    const n = y.length;
    this.factorNewton(h);
    changes.fill(0);
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      for (let s = 0; s < 3; s++) {
        for (let i = 0; i < n; i++) stage[i] = y[i] + changes[s * n + i];
        f(t + NODES[s] * h, stage, slopes[s]);
      }
      for (let s = 0; s < 3; s++) {
        for (let i = 0; i < n; i++) {
          let slope = 0;
          for (let r = 0; r < 3; r++) slope += WEIGHTS[s][r] * slopes[r][i];
          newton.right[s * n + i] = h * slope - changes[s * n + i];
        }
      }
      const correction = newton.solve();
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
