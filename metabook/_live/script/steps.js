// What can be undone and redone. Nothing here touches the page.

const MOST_UNDOS = 100, MOST_CHARACTERS = 1_000_000;

/** A step is a stored `record`, and the `key` under which it has been on the shelf, if it has. */
export class Steps {
  constructor({ present, past = [], future = [] }) {
    this.present = present;
    this.past = past;
    this.future = future;
  }

  add(step) {
    const { past } = this;
    past.push(this.present);
    const size = () => past.reduce((sum, { record }) => sum + record.length, 0);
    while (past.length > MOST_UNDOS || (past.length > 1 && size() > MOST_CHARACTERS)) past.shift();
    this.present = step;
    this.future = [];
  }

  /** Go one step back, or else forward. Return whether there was one. */
  move(back) {
    const [from, to] = back ? [this.past, this.future] : [this.future, this.past];
    if (!from.length) return false;
    to.push(this.present);
    this.present = from.pop();
    return true;
  }
}

/** Whether most of a text has gone at once, as when another model is pasted over it. */
export function overwritten(before, after) {
  const most = Math.min(before.length, after.length);
  let head = 0, tail = 0;
  while (head < most && before[head] === after[head]) head++;
  while (head + tail < most && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  return before.length - head - tail > Math.max(5, before.length / 2);
}
