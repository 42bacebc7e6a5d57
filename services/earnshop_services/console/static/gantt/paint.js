// Draws the part of a laid-out chart that is in view, so that the cost of a frame does not grow with the plan.
import { clock, DAY, day, fromWall, HOUR, ms, wall } from "../format.js";
import { BAR, GAP } from "./layout.js";

export const HEAD = 58;
export const LEGEND = [
  ["closed", "No shift, drawn narrow"],
  ["stop", "Down"],
  ["running", "Running"],
  ["finished", "Finished"],
  ["late", "Order at risk"],
  ["moved", "Moved"],
  ["pinned", "Pinned"],
  ["promise", "Promised date"],
];
const INK = "#1d2a33",
  MUTED = "#5a6872",
  LINE = "#e0e5e9",
  ACCENT = "#17636f",
  RED = "#b93226",
  ORANGE = "#d9730d";
const FONT = '-apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif';
const AXIS = 38;

/** The spans, which are in order, that reach into that time. */
function* within(spans, from, to) {
  let low = 0;
  for (let high = spans.length; low < high;) {
    const middle = (low + high) >> 1;
    if (spans[middle][1] <= from) low = middle + 1;
    else high = middle;
  }
  for (; low < spans.length && spans[low][0] < to; low++) yield spans[low];
}

function stripes(pen) {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 }),
    small = tile.getContext("2d");
  Object.assign(small, { fillStyle: "#fbe6e366", strokeStyle: "#c94b3e99", lineWidth: 1.2 });
  small.fillRect(0, 0, 8, 8);
  small.stroke(new Path2D("M-1 1L1 -1M0 8L8 0M7 9L9 7"));
  return pen.createPattern(tile, "repeat");
}

export class Painter {
  constructor(pen) {
    Object.assign(this, { pen, stripes: stripes(pen), widths: new Map() });
  }

  /** `view` has the canvas's size, the width of the names, the time at their edge, pixels a millisecond and the scroll. */
  paint(layout, view, marks) {
    const { pen } = Object.assign(this, { layout, view, marks }),
      { width, height, side } = view;
    this.to = layout.timeline.after(view.from, (width - side) / view.scale);
    pen.textBaseline = "middle";
    this.box("#fff", 0, 0, width, height);
    const rows = layout.rows.filter((row) => this.y(row.top + row.height) > HEAD && this.y(row.top) < height),
      days = this.days();
    rows.forEach((row) => this.ground(row));
    for (const [time] of days) this.box(LINE, Math.round(this.x(time)), HEAD, 1, height);
    rows.forEach((row) => row.bars.forEach((bar) => bar.end >= view.from && bar.start <= this.to && this.bar(bar)));
    rows.forEach((row) => this.stops(row));
    this.ghosts();
    this.promises(rows);
    this.axis(days);
    this.box(ACCENT, Math.round(this.x(layout.now)) - 1, AXIS, 2, height);
    this.names(rows);
  }

  x(time) {
    const { width, side, from, scale } = this.view;
    return Math.max(-50, Math.min(width + 50, side + this.layout.timeline.between(from, time) * scale));
  }

  y(top) {
    return HEAD + top - this.view.top;
  }

  box(colour, x, y, width, height) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(x, y, width, height);
  }

  outline(colour, x, y, width, thickness, dashes = []) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness }).setLineDash(dashes);
    pen.strokeRect(x, y, width, BAR);
    pen.setLineDash([]);
  }

  measure(words, font) {
    const key = font + words;
    if (this.widths.size > 20000) this.widths.clear();
    if (!this.widths.has(key))
      this.widths.set(key, Object.assign(this.pen, { font: `${font} ${FONT}` }).measureText(words).width);
    return this.widths.get(key);
  }

  /** Returns the width taken: none where the words do not fit, unless they may be cut. */
  text(words, x, y, room, { colour = INK, font = "12px", cut = false } = {}) {
    const width = this.measure(words, font);
    if (width > room && !cut) return 0;
    if (width > room) words = `${words.slice(0, Math.max(1, Math.floor((words.length * room) / width) - 2))}…`;
    Object.assign(this.pen, { fillStyle: colour, font: `${font} ${FONT}` }).fillText(words, x, y);
    return width;
  }

  /** Where each labelled day starts and ends: every day, or every so many Mondays where days are narrow. */
  days() {
    const { from, scale } = this.view,
      wide = this.layout.timeline.day * scale,
      step = wide >= 48 ? 1 : 7 * Math.ceil(64 / (5 * wide)),
      found = [];
    const number = Math.floor(wall(from).getTime() / DAY);
    for (let n = number - ((number - 4) % step); fromWall(n * DAY) <= this.to; n += step) {
      found.push([fromWall(n * DAY), fromWall((n + step) * DAY), step]);
    }
    return found;
  }

  ground(row) {
    const y = this.y(row.top),
      { from, width } = this.view;
    for (const [start, end] of within(row.closed, from, this.to))
      this.box("#f0f2f4", this.x(start), y, this.x(end) - this.x(start), row.height);
    this.box(LINE, 0, y + row.height - 1, width, 1);
  }

  /** Over the bars, since work that they interrupt reaches across them. */
  stops(row) {
    for (const { start, end } of row.stops)
      this.box(this.stripes, this.x(start), this.y(row.top), this.x(end) - this.x(start), row.height - 1);
  }

  bar(bar) {
    const { pen, marks, view } = this,
      { data, order } = bar,
      { chosen, moves } = marks;
    const x = this.x(bar.start),
      y = this.y(bar.top),
      width = Math.max(2, this.x(bar.end) - x - 1),
      done = data.state === "finished";
    const faint = chosen ? chosen.data.order !== data.order && !(moves && data.moved_from) : moves && !data.moved_from;
    pen.globalAlpha = faint ? 0.5 : 1;
    this.box(done ? "#d9dee2" : bar.colour, x, y, width, BAR);
    // Work pauses outside its shifts, and keeps its workstation.
    for (const [start, end] of width > 3
      ? within(bar.closed, Math.max(bar.start, view.from), Math.min(bar.end, this.to))
      : []) {
      const left = Math.max(x, this.x(start));
      this.box("#ffffffa0", left, y, Math.min(x + width, this.x(end)) - left, BAR);
    }
    if (data.state === "running") this.box(ACCENT, x, y + BAR - 3, width, 3);
    if (!done && (order?.late || order?.risk)) this.outline(RED, x, y, width, 1.5);
    // The lots of a load are joined at their start.
    if (data.load_share < 1 && !this.layout.byOrder) this.box(INK, x, y - GAP / 2, 2, BAR + GAP);
    if (data.moved_from) this.box(ORANGE, x, y - 1, width, 3);
    let left = Math.max(x, view.side) + 4;
    if (data.pin) {
      this.pin(x + Math.min(6, width / 2), y);
      left = Math.max(left, x + 13);
    }
    pen.globalAlpha = faint ? 0.65 : 1;
    if (width > 18) {
      const taken = this.text(bar.labels[0], left, y + BAR / 2, x + width - left - 1, {
        colour: done ? MUTED : INK,
        font: "600 11px",
      });
      if (taken)
        this.text(bar.labels[1], left + taken + 5, y + BAR / 2, x + width - left - taken - 8, { font: "11px" });
    }
    pen.globalAlpha = 1;
  }

  pin(x, y) {
    this.box(INK, x - 0.75, y + 8, 1.5, 10);
    this.pen.beginPath();
    this.pen.arc(x, y + 7, 3.5, 0, 7);
    this.pen.fill();
  }

  /** Where moved work was, the chosen operation's frame, and where a dragged one would land. */
  ghosts() {
    const { pen, layout } = this,
      { chosen, moves, drag } = this.marks;
    for (const bar of moves ? layout.bars : chosen ? [chosen] : []) {
      const was = bar.data.moved_from,
        row = was && (layout.byOrder ? bar.row : layout.rowOf.get(was.place));
      if (!row) continue;
      const x = this.x(ms(was.start)),
        y = this.y(row === bar.row ? bar.top : row.top + (row.height - BAR) / 2);
      if (y < 0 || y > this.view.height || ms(was.end) < this.view.from || ms(was.start) > this.to) continue;
      this.outline(ORANGE, x, y, Math.max(2, this.x(ms(was.end)) - x), 1, [3, 2]);
      if (bar === chosen)
        pen.stroke(new Path2D(`M${x} ${y + BAR / 2}L${this.x(bar.start)} ${this.y(bar.top) + BAR / 2}`));
    }
    const length = ({ start, end }, from = start) =>
      Math.max(2, this.x(layout.timeline.after(from, layout.timeline.between(start, end))) - this.x(from) - 1);
    if (chosen) this.outline(INK, this.x(chosen.start), this.y(chosen.top), length(chosen), 2);
    if (drag) {
      const top = drag.row === drag.bar.row ? drag.bar.top : drag.row.top + (drag.row.height - BAR) / 2;
      this.outline(ACCENT, this.x(drag.start), this.y(top), length(drag.bar, drag.start), 2, [5, 3]);
    }
  }

  diamond(colour, x, y) {
    this.pen.fillStyle = colour;
    this.pen.fill(new Path2D(`M${x} ${y - 5}l5 5l-5 5l-5 -5z`));
  }

  promises(rows) {
    const order = this.marks.chosen?.order;
    for (const row of rows.filter((one) => one.order?.promise)) {
      const x = this.x(row.order.promise),
        finish = this.x(ms(row.order.planned_finish) ?? row.order.promise),
        y = this.y(row.top + row.height / 2);
      if (finish < x) this.box("#aab5bd", finish, y, x - finish, 1);
      this.diamond(row.alarm ? RED : INK, x, y);
    }
    if (order?.promise && !this.layout.byOrder)
      this.box(order.late ? RED : INK, Math.round(this.x(order.promise)), HEAD, 1, this.view.height);
  }

  axis(days) {
    const { width, side, scale, from } = this.view,
      hours = [1, 2, 3, 6, 12].find((step) => step * HOUR * scale >= 40);
    this.box("#fff", 0, 0, width, HEAD);
    for (const [start, end, step] of days) {
      const left = Math.max(side, this.x(start)) + 5,
        room = this.x(end) - left - 2,
        style = { font: "600 12px" };
      this.box(LINE, Math.round(this.x(start)), 0, 1, HEAD);
      [day(start, step === 1), day(start, false), day(start, false).replace(/ \d{4}$/, "")].some((words) =>
        this.text(words, left, 12, room, style),
      );
      for (let hour = 0; hours && hour < 24; hour += hours) {
        const time = fromWall(wall(start).getTime() + hour * HOUR);
        if (this.layout.timeline.between(time, time + hours * HOUR) * scale < 32) continue;
        if (hour) this.box(LINE, Math.round(this.x(time)), 23, 1, AXIS - 23);
        if (time >= from) this.text(clock(time), this.x(time) + 4, 30, 60, { colour: MUTED, font: "10px" });
      }
    }
    this.box(LINE, 0, AXIS, width, 1);
    this.dueStrip();
    this.box("#c5ced4", 0, HEAD - 1, width, 1);
  }

  /** Orders that are promised for about the same time share one mark. */
  dueStrip() {
    const marks = [],
      y = (AXIS + HEAD) / 2,
      chosen = this.marks.chosen?.order;
    for (const order of this.layout.promises.filter((one) => one.promise >= this.view.from && one.promise <= this.to)) {
      const x = this.x(order.promise);
      if (x - marks.at(-1)?.x < 9) marks.at(-1).orders.push(order);
      else marks.push({ x, orders: [order] });
    }
    marks.forEach(({ x, orders }, n) => {
      const colour = orders.some((order) => order.late || order.risk) ? RED : orders.includes(chosen) ? INK : MUTED;
      const room = x - (marks[n - 1]?.x ?? this.view.side) - 16,
        names = orders.map((order) => order.id);
      const words = [names.join(", "), `${names.length} orders`]
        .slice(0, names.length)
        .find((text) => this.measure(text, "11px") <= room);
      this.diamond(colour, x, y);
      if (words) this.text(words, x - 8 - this.measure(words, "11px"), y + 0.5, room, { colour, font: "11px" });
    });
  }

  names(rows) {
    const { side, height } = this.view,
      room = side - 20;
    this.box("#fff", 0, 0, side, height);
    for (const row of rows) {
      const y = this.y(row.top),
        middle = y + row.height / 2;
      if (row === this.marks.chosen?.row) this.box("#e9f3f4", 0, y, side, row.height);
      this.text(row.id, 14, middle - (row.note ? 7 : 0), room, {
        colour: row.alarm ? RED : INK,
        font: "600 12px",
        cut: true,
      });
      if (row.note) this.text(row.note, 14, middle + 7, room, { colour: MUTED, font: "11px", cut: true });
      this.box(LINE, 0, y + row.height - 1, side, 1);
    }
    this.box("#fff", 0, 0, side, HEAD - 1);
    this.text("Promised", 14, (AXIS + HEAD) / 2, room, { colour: MUTED, font: "11px" });
    this.box("#c5ced4", 0, HEAD - 1, side, 1);
    this.box("#c5ced4", side - 1, 0, 1, height);
  }
}
