// A function of time that is given by a table, as in formula/_tables.py, which makes its pieces.

export class Table {
  /** `every` is null for a table that does not repeat. */
  constructor(data) {
    Object.assign(this, data);
  }

  /** The whole periods before a time, and its row within the period. */
  find(t) {
    const { starts, every } = this;
    const early = t + this.early * Math.abs(t);
    const turns = every ? Math.floor((early - starts[0]) / every) : 0;
    const phase = early - turns * every;
    let row = 0;
    let beyond = starts.length;
    while (beyond - row > 1) {
      const middle = (row + beyond) >> 1;
      if (starts[middle] <= phase) row = middle;
      else beyond = middle;
    }
    return { turns, row };
  }

  at(t) {
    const { starts, lengths, firsts, lasts } = this;
    const { turns, row } = this.find(t);
    const share = Math.max((t - turns * this.every - starts[row]) / lengths[row], 0);
    return firsts[row] + share * (lasts[row] - firsts[row]);
  }

  /** The least and the greatest value in a span. They are loose across three rows. */
  bounds(span) {
    const [first, last] = span.map((t) => this.find(t));
    const passed = (last.turns - first.turns) * this.starts.length + last.row - first.row;
    if (passed > 1) return this.extremes;
    const values = span.map((t) => this.at(t));
    if (passed) values.push(this.lasts[first.row], this.firsts[last.row]);
    return [Math.min(...values), Math.max(...values)];
  }

  /** The times strictly between two others at which a row begins. */
  *knots(t0, tEnd) {
    const last = this.find(tEnd).turns;
    for (let turns = this.find(t0).turns; turns <= last; turns++) {
      for (const start of this.starts) {
        const time = turns * this.every + start;
        if (t0 < time && time < tEnd) yield time;
      }
    }
  }
}
