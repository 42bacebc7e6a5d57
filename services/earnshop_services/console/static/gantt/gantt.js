// A Gantt chart on one canvas. The browser scrolls an empty sheet of the chart's size, so touch and wheel feel native.
import { count, DAY, due, HOUR, means, MINUTE, sentence, span, when, work } from "../format.js";
import { BAR, layOut } from "./layout.js";
import { HEAD, Painter } from "./paint.js";

const SNAP = 15 * MINUTE,
  CLOSEST = 160 / HOUR,
  WIDEST_SHEET = 1.5e7;

function element(tag, className, parent) {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

function describe({ data, place, order }) {
  const marks = [
    data.state !== "planned" && data.state,
    data.pin && "pinned",
    data.moved_from && "moved",
    (order?.late || order?.risk) && "at risk",
  ];
  return [
    `${data.order}: ${work(data)}`,
    [place, count(data.quantity, "piece"), ...marks].filter(Boolean).join(", "),
    means(data),
    span(data.start, data.end),
    order?.promised && `Promised ${due(order.promised)}`,
  ].filter(Boolean);
}

export class Gantt {
  /** `select(key)`, `open()` for Enter, and `drop(operation, place, start)`, without which nothing can be dragged. */
  hooks = {};

  constructor(parent) {
    const frame = element("div", "gantt", parent);
    this.scroller = element("div", "gantt-scroller", frame);
    this.sheet = element("div", "gantt-sheet", this.scroller);
    this.canvas = element("canvas", "", this.sheet);
    this.tip = element("div", "gantt-tip", frame);
    this.voice = element("div", "unseen", frame);
    this.painter = new Painter(this.canvas.getContext("2d"));
    Object.assign(this.scroller, {
      tabIndex: 0,
      role: "application",
      ariaLabel: "Gantt chart. The arrow keys go from one operation to the next",
    });
    this.voice.ariaLive = "polite";
    const on = (name, listener, options) => this.scroller.addEventListener(name, listener.bind(this), options);
    on("scroll", () => (this.say(), this.redraw()), { passive: true });
    on("wheel", this.wheel, { passive: false });
    on("keydown", this.press);
    on("pointerdown", this.grab);
    on("pointermove", this.pull);
    on("pointerup", this.release);
    on("pointercancel", this.letGo);
    on("pointerleave", () => this.say());
    this.watcher = new ResizeObserver(() => this.redraw());
    this.watcher.observe(this.scroller);
  }

  destroy() {
    this.watcher.disconnect();
    cancelAnimationFrame(this.frame);
  }

  get side() {
    return this.scroller.clientWidth < 700 ? 110 : 140;
  }

  get room() {
    return Math.max(50, this.scroller.clientWidth - this.side);
  }

  get from() {
    return this.shifted(this.origin, this.scroller.scrollLeft);
  }

  /** The time so many pixels to the right of another. */
  shifted(time, pixels) {
    return this.layout.timeline.after(time, pixels / this.scale);
  }

  pixels(start, end) {
    return this.layout.timeline.between(start, end) * this.scale;
  }

  get chosen() {
    return this.layout.byKey.get(this.key);
  }

  /** The view stays on the time that it showed. */
  show(chart, { by, moves }) {
    const before = this.layout,
      from = before && this.from;
    Object.assign(this, { layout: layOut(chart, by, before), moves });
    this.sheet.style.height = `${HEAD + this.layout.height}px`;
    const { now, last, bars, timeline } = this.layout;
    if (!before || (!before.bars.length && bars.length)) {
      const days = Math.min(Math.max(4, this.room / 230), (1.15 * timeline.between(now, last)) / timeline.day);
      this.scale = this.room / (Math.max(2, days) * timeline.day);
      return this.home();
    }
    const edge = this.shifted(from, 0.7 * this.room),
      ranOut = before.now >= from && before.now < edge && now >= edge;
    if (ranOut && !this.held && !this.chosen) return this.home();
    this.look(from, this.scale);
    if (before.byOrder !== this.layout.byOrder) this.chosen ? this.reveal(this.chosen) : (this.scroller.scrollTop = 0);
  }

  look(from, scale) {
    const { first, last, promises, timeline } = this.layout,
      end = Math.max(last, promises.at(-1)?.promise ?? 0) + 2 * DAY;
    // Changing the sheet under a finger would stop its scrolling, so it only ever grows to the left.
    const origin = Math.min(this.origin ?? Infinity, first - DAY, Math.max(from, first - 7 * DAY));
    const length = timeline.between(origin, end);
    scale = Math.min(CLOSEST, WIDEST_SHEET / length, Math.max(scale, this.room / Math.max(28 * DAY, 1.2 * length)));
    const left = timeline.between(origin, from) * scale;
    Object.assign(this, { origin, scale });
    this.sheet.style.width = `${this.side + Math.max(length * scale, left + this.room)}px`;
    if (Math.abs(this.scroller.scrollLeft - left) >= 1) this.scroller.scrollLeft = left;
    this.redraw();
  }

  zoom(factor, pixel) {
    const at = this.chosen && this.pixels(this.from, this.chosen.start);
    pixel ??= at > 0 && at < this.room ? at : this.room / 10;
    const time = this.shifted(this.from, pixel);
    this.look(this.from, this.scale * factor);
    this.look(this.shifted(time, -pixel), this.scale);
  }

  home() {
    this.look(this.shifted(this.layout.now, -this.room / 12), this.scale);
  }

  fit() {
    const { first, last, promises, byOrder, timeline } = this.layout,
      length = timeline.between(first, Math.max(last, (byOrder && promises.at(-1)?.promise) || 0));
    this.look(timeline.after(first, -length / 50), this.room / (1.05 * length));
  }

  focus() {
    this.scroller.focus({ preventScroll: true });
  }

  /** Chooses the next operation of the order with that name, or with one like it. */
  find(words) {
    const { orders } = this.layout,
      like = (test) => [...orders.values()].find((one) => test(one.id.toLowerCase(), words.toLowerCase()));
    const order = orders.get(words) ?? like((a, b) => a === b) ?? like((a, b) => a.includes(b));
    const bar = order?.bars.find((one) => one.data.state !== "finished") ?? order?.bars[0];
    if (bar) {
      this.choose(bar);
      this.reveal(bar);
      this.focus();
    }
    return Boolean(bar);
  }

  choose(bar) {
    this.key = bar?.key;
    this.voice.textContent = bar ? describe(bar).join(". ") : "";
    this.hooks.select?.(this.key);
    this.redraw();
  }

  reveal(bar) {
    const { scroller } = this,
      x = this.pixels(this.from, bar.start),
      lowest = bar.top + BAR + HEAD + 12 - scroller.clientHeight;
    if ((x < 0 && this.pixels(this.from, bar.end) < 30) || x > this.room - 60)
      this.look(this.shifted(bar.start, -this.room / 4), this.scale);
    scroller.scrollTop = Math.min(bar.top - 12, Math.max(scroller.scrollTop, lowest));
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (this.layout) this.draw();
    });
  }

  draw() {
    const { canvas, scroller, side, from, scale } = this,
      width = scroller.clientWidth,
      height = scroller.clientHeight;
    const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) {
      Object.assign(canvas, { width: across, height: down });
      Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    }
    this.painter.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    const marks = { chosen: this.chosen, moves: this.moves, drag: this.held?.drag };
    this.painter.paint(this.layout, { width, height, side, from, scale, top: scroller.scrollTop }, marks);
  }

  /** What lies under the pointer. A narrow bar is hit from a few pixels away. */
  under(event) {
    const box = this.canvas.getBoundingClientRect(),
      x = event.clientX - box.left,
      y = event.clientY - box.top;
    const time = this.shifted(this.from, x - this.side),
      depth = y - HEAD + this.scroller.scrollTop;
    const row = y >= HEAD ? this.layout.rows.find((one) => depth < one.top + one.height) : undefined;
    const away = (bar) => Math.max(0, this.pixels(time, bar.start), this.pixels(bar.end, time)),
      reach = event.pointerType === "touch" ? 14 : 4;
    const near =
      x < this.side
        ? []
        : row?.bars.filter((bar) => away(bar) <= reach && depth >= bar.top - 4 && depth <= bar.top + BAR + 4);
    return {
      x,
      y,
      time,
      row,
      bar: near?.sort((a, b) => away(a) - away(b))[0],
      inside: x <= box.width && y <= box.height,
    };
  }

  /** Shows lines beside the pointer, or hides them. */
  say(lines, at) {
    const { tip } = this;
    tip.style.display = lines?.length ? "block" : "none";
    if (!lines?.length) return;
    tip.replaceChildren(...lines.map((line) => Object.assign(document.createElement("div"), { textContent: line })));
    tip.style.left = `${Math.max(0, Math.min(at.x + 14, this.scroller.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${at.y + 18 + tip.offsetHeight > this.scroller.clientHeight ? at.y - 12 - tip.offsetHeight : at.y + 18}px`;
  }

  explain({ x, y, time, row, bar }) {
    if (bar) return describe(bar);
    if (x < this.side) return row && [row.id, row.note].filter(Boolean);
    const promised = (y < HEAD ? this.layout.promises : [row?.order]).filter(
      (order) => order?.promise && Math.abs(this.pixels(time, order.promise)) < 9,
    );
    if (promised.length)
      return [
        `Promised ${due(promised[0].promised)}`,
        promised
          .slice(0, 12)
          .map((order) => order.id)
          .join(", "),
      ];
    const stop = row?.stops.find((one) => one.start <= time && time <= one.end);
    return stop && [sentence(stop.reason), span(stop.start, stop.end)];
  }

  movable(bar) {
    return Boolean(this.hooks.drop) && bar?.data.state === "planned" && bar.data.alternatives.length > 0;
  }

  grab(event) {
    const at = this.under(event),
      { scrollLeft, scrollTop } = this.scroller;
    if (event.button !== 0 || !at.inside) return;
    this.held = { at, scrollLeft, scrollTop, moved: false };
    if (event.pointerType === "mouse") this.scroller.setPointerCapture(event.pointerId);
  }

  pull(event) {
    if (event.pointerType !== "mouse") return;
    const at = this.under(event),
      { held } = this,
      bar = held?.at.bar;
    if (!held) {
      this.canvas.style.cursor = this.movable(at.bar) ? "grab" : at.bar ? "pointer" : "";
      return this.say(this.explain(at), at);
    }
    if (!(held.moved ||= Math.hypot(at.x - held.at.x, at.y - held.at.y) > 5)) return;
    if (!this.movable(bar))
      return this.scroller.scrollTo(held.scrollLeft - at.x + held.at.x, held.scrollTop - at.y + held.at.y);
    const place =
      !this.layout.byOrder && bar.data.alternatives.includes(at.row?.id) ? at.row.id : (held.drag?.place ?? bar.place);
    const pulled = this.shifted(bar.start, this.pixels(held.at.time, at.time)),
      start = Math.max(Math.ceil(this.layout.now / SNAP), Math.round(pulled / SNAP)) * SNAP;
    held.drag = { bar, place, start, row: place === bar.place ? bar.row : (this.layout.rowOf.get(place) ?? bar.row) };
    this.say([`${place}, ${when(start)}`], at);
    this.redraw();
  }

  release() {
    const { held } = this;
    this.letGo();
    if (held && (held.drag || !held.moved))
      this.choose(held.at.bar ?? (held.at.x < this.side ? held.at.row?.order?.bars[0] : undefined));
    if (held?.drag) this.hooks.drop(held.drag.bar.data, held.drag.place, held.drag.start);
  }

  letGo() {
    this.held = null;
    this.say();
    this.redraw();
  }

  wheel(event) {
    if (!(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    this.zoom(Math.exp(-Math.max(-60, Math.min(60, event.deltaY)) / 200), Math.max(0, this.under(event).x - this.side));
  }

  neighbour(across, down) {
    const {
      chosen,
      layout: { rows, bars, now },
    } = this;
    if (!chosen) return bars.find((bar) => bar.end >= Math.max(now, this.from)) ?? bars.at(-1);
    if (across) return chosen.row.bars[chosen.row.bars.indexOf(chosen) + across];
    const filled = rows.filter((row) => row.bars.length),
      away = (bar) => Math.abs(bar.start - chosen.start);
    return filled[filled.indexOf(chosen.row) + down]?.bars.reduce((best, bar) => (away(bar) < away(best) ? bar : best));
  }

  press(event) {
    const step = (across, down) => () => {
      const bar = this.neighbour(across, down);
      if (!bar) return;
      this.choose(bar);
      this.reveal(bar);
    };
    const act = {
      ArrowLeft: step(-1, 0),
      ArrowRight: step(1, 0),
      ArrowUp: step(0, -1),
      ArrowDown: step(0, 1),
      "+": () => this.zoom(1.6),
      "=": () => this.zoom(1.6),
      "-": () => this.zoom(1 / 1.6),
      Home: () => this.home(),
      Enter: () => this.hooks.open?.(),
      Escape: () => (this.held ? this.letGo() : this.choose()),
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  }
}
