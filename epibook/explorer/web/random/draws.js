// Random numbers from a seed. The browser's own take no seed, and know only the uniform law.

const WARM_UP = 12; // draws that are dropped, so that like seeds give unlike streams
const SMALL_MEAN = 16; // below this, counting up is quicker than dividing the problem

/** One run's stream of numbers, by Doty-Humphrey's small fast counter, sfc32. */
export class Draws {
  /** `seed` is any number, and `run` a whole one. */
  constructor(seed, run) {
    const bits = new DataView(new ArrayBuffer(8));
    bits.setFloat64(0, seed);
    this.state = Int32Array.of(bits.getInt32(0), bits.getInt32(4), run, 1);
    for (let k = 0; k < WARM_UP; k++) this.uniform();
  }

  /** Strictly between 0 and 1. */
  uniform() {
    const { state } = this;
    const b = state[1];
    const c = state[2];
    const bits = (state[0] + b + state[3]++) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + bits;
    return ((bits >>> 0) + 0.5) / 2 ** 32;
  }

  normal() {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** For a shape of 1 or more. Marsaglia and Tsang, ACM Trans. Math. Softw. 26 (2000). */
  gamma(shape) {
    const d = shape - 1 / 3;
    for (;;) {
      const x = this.normal();
      const step = x / Math.sqrt(9 * d);
      const excess = step * (3 + step * (3 + step)); // (1 + step)^3 - 1, with all its digits
      const limit = (x * x) / 2 + d * (Math.log1p(excess) - excess);
      if (Math.log(this.uniform()) < limit) return d * (1 + excess);
    }
  }

  /**
   * How many of n uniform numbers lie below p. The one of a given rank has a beta law, and leaves a
   * smaller problem on one side of it (Devroye, Non-Uniform Random Variate Generation, X.4.3).
   */
  binomial(n, p) {
    if (p > 0.5) return n - this.binomial(n, 1 - p);
    if (n * p < SMALL_MEAN) {
      const odds = p / (1 - p);
      return this.countUp(Math.exp(n * Math.log1p(-p)), n * odds, odds);
    }
    const rank = Math.round(n * p);
    const below = this.gamma(rank);
    const value = below / (below + this.gamma(n + 1 - rank));
    if (value > p) return this.binomial(rank - 1, p / value);
    return rank + this.binomial(n - rank, (p - value) / (1 - value));
  }

  /** Likewise, from the time of one arrival near the end. */
  poisson(mean) {
    if (mean < SMALL_MEAN) return this.countUp(Math.exp(-mean), mean, 0);
    const rank = Math.floor(mean);
    const time = this.gamma(rank);
    return time < mean ? rank + this.poisson(mean - time) : this.binomial(rank - 1, mean / time);
  }

  /** Invert a law in which P(0) is `chance`, and P(k + 1)/P(k) is (a - b k)/(k + 1). */
  countUp(chance, a, b) {
    let rest = this.uniform() - chance;
    let k = 0;
    for (let next = chance; rest > 0 && next > 0; k++) {
      next *= (a - b * k) / (k + 1);
      rest -= next;
    }
    return k;
  }
}
