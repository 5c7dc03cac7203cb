// Long computations in slices, so that the page still responds.

const SLICE = 35; // milliseconds of solving; with the drawing, it is still too short to be felt
const PATIENCE = 150; // milliseconds for which a run may go on although its setting is out of date

/**
 * Runs `makeTask()`, a generator, in slices after each `request`. Requests made meanwhile are
 * answered by one more run, so a drag on a slow device draws as often as it can.
 *
 * A task that has drawn its answer and has more to add yields a time to rest, in milliseconds.
 * A request drops a task that rests.
 */
export class Runner {
  task = null;
  timer = null;
  began = 0;
  wanted = false;
  resting = false;

  constructor(makeTask) {
    this.makeTask = makeTask;
  }

  request() {
    this.wanted = true;
    if (this.resting) this.stop();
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
      if (now > deadline) return this.resumeAfter(0);
      if (this.wanted && (!this.task || this.resting || now > this.began + PATIENCE)) {
        this.task = this.makeTask();
        this.began = now;
        this.wanted = false;
      }
      const { done, value: rest } = this.task.next();
      if (done) this.task = null;
      this.resting = rest !== undefined;
      if (this.resting && !this.wanted && slice < Infinity) return this.resumeAfter(rest);
    }
  }

  resumeAfter(rest) {
    this.timer = setTimeout(() => this.proceed(SLICE), rest);
  }
}
