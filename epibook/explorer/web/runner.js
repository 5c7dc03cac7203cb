// Long computations in slices, so that the page still responds.

const SLICE = 20; // milliseconds of solving before the page gets a turn
const PATIENCE = 150; // milliseconds for which a run may go on although its setting is out of date

/**
 * Runs `makeTask()`, a generator, in slices after each `request`. Requests made meanwhile are
 * answered by one more run, so a drag on a slow device draws as often as it can.
 */
export class Runner {
  task = null;
  timer = null;
  began = 0;
  wanted = false;

  constructor(makeTask) {
    this.makeTask = makeTask;
  }

  request() {
    this.wanted = true;
    if (!this.timer) this.proceed(SLICE);
  }

  /** Do all that is left, without a pause. */
  finish() {
    this.stop();
    this.proceed(Infinity);
  }

  stop() {
    clearTimeout(this.timer);
    this.timer = null;
  }

  proceed(slice) {
    const deadline = performance.now() + slice;
    this.timer = null;
    while (this.task || this.wanted) {
      const now = performance.now();
      if (now > deadline) {
        this.timer = setTimeout(() => this.proceed(SLICE));
        return;
      }
      if (this.wanted && (!this.task || now > this.began + PATIENCE)) {
        this.task = this.makeTask();
        this.began = now;
        this.wanted = false;
      }
      if (this.task.next().done) this.task = null;
    }
  }
}
