// The events of a short time, drawn together. random_runs/_leaps.py explains the method.

function isSteady({ flows, bounds, job }, length) {
  for (let k = 0; k < flows.length; k++) {
    const change = bounds[2 * k + 1] - bounds[2 * k];
    const isLarge = change > job.tolerance * bounds[2 * k + 1];
    if (isLarge && change * job.size * length > job.tolerance ** 2) return false;
  }
  return true;
}

/** The end of a leap, with the counts that are expected halfway there left in `run.low`. */
function chooseLeap(run, end) {
  const { t, counts } = run;
  const { size, tolerance } = run.job;
  const gains = run.low.fill(0);
  const losses = run.high.fill(0);
  for (let k = 0; k < run.flows.length; k++) {
    losses[run.sources[k]] += run.rates[k] * size;
    gains[run.targets[k]] += run.rates[k] * size;
  }
  let length = run.window;
  for (let k = 0; k < run.outside; k++) {
    length = Math.min(length, (tolerance * Math.max(counts[k], 1)) / Math.max(gains[k], losses[k]));
  }
  let until = Math.min(t + length, end);
  run.window = 2 * length;
  while (until - t > run.instant) {
    if (run.readBounds(until, counts, counts) && isSteady(run, until - t)) break;
    run.window = until - t;
    until = (t + until) / 2;
  }
  for (let k = 0; k < counts.length; k++) {
    run.low[k] = Math.round(counts[k] + ((until - t) / 2) * (gains[k] - losses[k]));
  }
  return until;
}

export function leap(run, end) {
  const { counts, rates, taken, sources, targets, outside } = run;
  const until = chooseLeap(run, end);
  const length = until - run.t;
  taken.set(rates);
  run.readRates(until - length / 2, run.low);
  run.beginDraws();
  for (let k = 0; k < sources.length; k++) {
    const source = sources[k];
    const rate = rates[k] >= 0 && rates[k] < Infinity ? rates[k] : taken[k];
    const mean = rate * run.job.size * length;
    if (source !== outside && counts[source] > 0) {
      taken[k] = run.draw(source, mean);
    } else {
      taken[k] = run.draws.poisson(Math.min(mean, 2 * run.limits.MOST_INDIVIDUALS));
      if (source !== outside && taken[k] > 0) run.fail("empty_source", run.flows[k].name);
    }
  }
  run.record(until, length);
  for (let k = 0; k < sources.length; k++) {
    counts[sources[k]] -= taken[k];
    counts[targets[k]] += taken[k];
  }
  run.events++;
  run.t = until;
}
