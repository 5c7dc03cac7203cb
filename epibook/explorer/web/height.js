// An explorer's height follows its texts, so a new read-out makes the browser lay out the whole
// page again. On a long one, that costs more than most runs. A box of fixed size is laid out alone.

const HOLD = 500; // milliseconds after the last move

/** Fixes the height of `root` during a drag, for as long as its `last` child stays in place. */
export class HeldHeight {
  place = null; // of the last child, while the height is held
  timer = null;

  constructor(root, last) {
    this.root = root;
    this.last = last;
  }

  /** Call it before a move changes anything, when the size can be read for nothing. */
  hold() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.release(), HOLD);
    if (this.place !== null) return;
    this.place = this.last.offsetTop;
    this.root.style.height = getComputedStyle(this.root).height;
    this.root.style.contain = "strict";
  }

  /** Call it after any change. */
  check() {
    if (this.place !== null && this.place !== this.last.offsetTop) this.release();
  }

  release() {
    this.place = null;
    this.root.style.height = "";
    this.root.style.contain = "";
  }
}
