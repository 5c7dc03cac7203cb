// Every event of a run, by thinning. random_runs/_exact.py explains the method.

function isClose({ flows, bounds, limits, job }, length) {
  let least = 0;
  let most = 0;
  for (let k = 0; k < flows.length; k++) {
    least += Math.max(bounds[2 * k], 0);
    most += Math.max(bounds[2 * k + 1], 0);
  }
  return most <= limits.LOOSEST * least || (most - least) * job.size * length <= 1;
}

/** Find a box and a window with close bounds, and return the window's end. */
function chooseBox(run, end) {
  const { t, counts, low, high, outside } = run;
  for (let k = 0; k < outside; k++) {
    const reach = Math.floor(Math.sqrt(counts[k]));
    low[k] = Math.max(counts[k] - reach, Math.min(counts[k], 1));
    high[k] = counts[k] + reach;
  }
  low[outside] = -Infinity;
  high[outside] = Infinity;
  let until = Math.min(t + Math.max(run.window, run.instant), end);
  for (let isPoint = false; ; isPoint = true) {
    run.events++;
    if (run.readBounds(until, low, high) && isClose(run, until - t)) return until;
    if (!isPoint) {
      low.set(counts.subarray(0, outside));
      high.set(counts.subarray(0, outside));
    } else if (until - t > run.instant) {
      until = (t + until) / 2;
      run.window = until - t;
    } else {
      for (let k = 0; k < 2 * run.flows.length; k++) run.bounds[k] = run.rates[k >> 1];
      return until;
    }
  }
}

/** Lay the flows' upper bounds end to end, and return their total. */
function stack({ flows, floors, sure, bounds }) {
  let total = 0;
  for (let k = 0; k < flows.length; k++) {
    floors[k] = total;
    sure[k] = total + bounds[2 * k];
    total += Math.max(bounds[2 * k + 1], 0);
  }
  return total;
}

/** Exact events, until the counts leave their box or the window ends. */
export function crossBox(run, end) {
  const { counts, low, high, floors, sure, draws, sources, targets, t: began } = run;
  const { GROWTH, SMALLEST_PRODUCT } = run.limits;
  const until = chooseBox(run, end);
  const total = stack(run);
  const rate = total * run.job.size;
  const timeAt = (product) => Math.min(began - Math.log(product) / rate, until);
  let t = until;
  let product = 1;
  let lookBelow = 1;
  while (rate > 0) {
    product *= draws.uniform();
    if (product <= lookBelow) {
      t = timeAt(product);
      run.record(t, 0);
      if (t === until) break;
      lookBelow = Math.exp((began - Math.min(until, run.passed[run.recorded])) * rate);
    }
    run.events++;
    const height = draws.uniform() * total;
    let flow = 0;
    for (let k = 1; k < sources.length; k++) flow += +(floors[k] <= height);
    let happens = height < sure[flow];
    if (!happens) {
      t = timeAt(product);
      run.readRates(t, counts);
      if (!(run.rates[flow] >= 0)) break;
      happens = height < floors[flow] + run.rates[flow];
    }
    const source = sources[flow];
    const target = targets[flow];
    if (happens) {
      counts[source]--;
      counts[target]++;
    }
    const hasLeft = counts[source] < low[source] || counts[target] > high[target];
    if (hasLeft || product < SMALLEST_PRODUCT) {
      t = timeAt(product);
      run.t = t;
      if (source < run.outside && counts[source] < 0)
        run.fail("empty_source", run.flows[flow].name);
      break;
    }
  }
  run.window = Math.max(GROWTH * (t - began), run.window / 2);
  run.t = t;
}
