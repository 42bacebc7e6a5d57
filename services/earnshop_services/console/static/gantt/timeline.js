// The chart's time axis. Hours in which the shop is shut are drawn narrow, so that the width goes to the work.
import { DAY } from "../format.js";

// Against an ordinary hour: one in which no workstation works, and one in which at most `FEW` of them do.
const SHUT_WIDTH = 0.04,
  QUIET_WIDTH = 0.25,
  FEW = 0.25;

/** The last knot whose `field` is not beyond the value, or else the first. */
function knotAt(knots, field, value) {
  let low = 0;
  for (let high = knots.length - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (knots[middle][field] <= value) low = middle;
    else high = middle - 1;
  }
  return knots[low];
}

/** Lengths on it are milliseconds of ordinary hours. `closed` has each workstation's closed times. */
export class Timeline {
  constructor(closed, now) {
    const closing = new Map();
    for (const [start, end] of closed.flat()) {
      closing.set(start, (closing.get(start) ?? 0) + 1);
      closing.set(end, (closing.get(end) ?? 0) - 1);
    }
    this.knots = [{ time: 0, position: 0, width: 1 }];
    let open = closed.length;
    for (const [time, more] of [...closing].sort(([a], [b]) => a - b)) {
      open -= more;
      const width = open === 0 ? SHUT_WIDTH : open <= FEW * closed.length ? QUIET_WIDTH : 1;
      if (width !== this.knots.at(-1).width) this.knots.push({ time, position: this.position(time), width });
    }
    /** The length of a working day. */
    this.day = Math.max(...Array.from({ length: 28 }, (_, n) => this.between(now + n * DAY, now + (n + 1) * DAY)));
  }

  position(time) {
    const knot = knotAt(this.knots, "time", time);
    return knot.position + (time - knot.time) * knot.width;
  }

  between(start, end) {
    return this.position(end) - this.position(start);
  }

  /** The time that lies that length after another. */
  after(time, length) {
    const position = this.position(time) + length,
      knot = knotAt(this.knots, "position", position);
    return knot.time + (position - knot.position) / knot.width;
  }
}
