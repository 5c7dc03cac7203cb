// One step of Dormand and Prince's explicit pair of orders 5 and 4: Hairer, Nørsett and Wanner,
// Solving Ordinary Differential Equations I (1993), section II.5.

export class DormandPrince {
  errorOrder = 5;

  constructor(size, rtol) {
    this.rtol = rtol;
    this.work = Array.from({ length: 6 }, () => new Float64Array(size));
  }

  /** Step by `h` from `y`, whose rates are `k1`, filling in the arrays of `next`. */
  attempt(f, t, y, k1, h, next) {
    const [k2, k3, k4, k5, k6, stage] = this.work;
    const { y: end, slope: k7, error } = next;
    const n = y.length;
    for (let i = 0; i < n; i++) stage[i] = y[i] + (h / 5) * k1[i];
    f(t + h / 5, stage, k2);
    for (let i = 0; i < n; i++) stage[i] = y[i] + h * ((3 / 40) * k1[i] + (9 / 40) * k2[i]);
    f(t + 0.3 * h, stage, k3);
    for (let i = 0; i < n; i++) {
      stage[i] = y[i] + h * ((44 / 45) * k1[i] - (56 / 15) * k2[i] + (32 / 9) * k3[i]);
    }
    f(t + 0.8 * h, stage, k4);
    for (let i = 0; i < n; i++) {
      stage[i] =
        y[i] +
        h *
          ((19372 / 6561) * k1[i] -
            (25360 / 2187) * k2[i] +
            (64448 / 6561) * k3[i] -
            (212 / 729) * k4[i]);
    }
    f(t + (8 / 9) * h, stage, k5);
    for (let i = 0; i < n; i++) {
      stage[i] =
        y[i] +
        h *
          ((9017 / 3168) * k1[i] -
            (355 / 33) * k2[i] +
            (46732 / 5247) * k3[i] +
            (49 / 176) * k4[i] -
            (5103 / 18656) * k5[i]);
    }
    f(t + h, stage, k6);
    for (let i = 0; i < n; i++) {
      end[i] =
        y[i] +
        h *
          ((35 / 384) * k1[i] +
            (500 / 1113) * k3[i] +
            (125 / 192) * k4[i] -
            (2187 / 6784) * k5[i] +
            (11 / 84) * k6[i]);
    }
    f(t + h, end, k7);
    for (let i = 0; i < n; i++) {
      error[i] =
        h *
        ((71 / 57600) * k1[i] -
          (71 / 16695) * k3[i] +
          (71 / 1920) * k4[i] -
          (17253 / 339200) * k5[i] +
          (22 / 525) * k6[i] -
          (1 / 40) * k7[i]);
    }
  }

  /** The model's fastest rate, roughly, from the two evaluations at the end of the last step. */
  fastestRate(next) {
    const [k6, stage] = this.work.slice(4);
    let rise = 0;
    let run = 0;
    for (let i = 0; i < stage.length; i++) {
      const size = Math.abs(next.y[i]) || Infinity;
      rise = Math.max(rise, Math.abs(next.slope[i] - k6[i]) / size);
      run = Math.max(run, Math.abs(next.y[i] - stage[i]) / size);
    }
    return run ? rise / run : 0;
  }
}

/** For a forced step. Its weights are positive, so a rate that switches on drains nothing. */
export class Heun {
  errorOrder = 2;

  constructor(rtol) {
    this.rtol = rtol;
  }

  attempt(f, t, y, slope, h, next) {
    for (let i = 0; i < y.length; i++) next.y[i] = y[i] + h * slope[i];
    f(t + h, next.y, next.slope);
    for (let i = 0; i < y.length; i++) next.y[i] = y[i] + (h * (slope[i] + next.slope[i])) / 2;
    f(t + h, next.y, next.slope);
    for (let i = 0; i < y.length; i++) next.error[i] = (h * (next.slope[i] - slope[i])) / 2;
  }
}
