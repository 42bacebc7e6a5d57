// Puts a chart's operations into rows. Times become milliseconds.
import { DAY, goods, ms, placeOf } from "../format.js";
import { colourBars } from "./colours.js";
import { Timeline } from "./timeline.js";

export const BAR = 22,
  GAP = 3,
  PAD = 5;

export const keyOf = (row) => JSON.stringify([row.order, row.job, row.operation, row.part ?? 0]);

function closedTimes(shifts) {
  const spans = shifts.map(([start, end]) => [ms(start), ms(end)]);
  return spans.slice(1).map(([start], n) => [spans[n][1], start]);
}

function stationRows(chart) {
  const closed = new Map(Object.entries(chart.shifts).map(([name, shifts]) => [name, closedTimes(shifts)]));
  return chart.lanes.map((lane) => ({
    id: lane.id,
    note: lane.subcontractor ? "subcontractor" : lane.stops.some((stop) => stop.breakdown) ? "down" : "",
    alarm: lane.stops.some((stop) => stop.breakdown),
    closed: closed.get(lane.calendar) ?? [],
    stops: lane.stops.map((stop) => ({ ...stop, start: ms(stop.start), end: ms(stop.end) })),
  }));
}

/** `earlier` is the layout that it replaces, whose colours it keeps where it can. */
export function layOut(chart, by, earlier) {
  const orders = new Map(chart.orders.map((order) => [order.id, { ...order, promise: ms(order.promised), bars: [] }]));
  const stations = stationRows(chart),
    byOrder = by === "order";
  const closed = new Map(stations.map((row) => [row.id, row.closed]));
  const rows = byOrder
    ? [...orders.values()].map((order) => ({
        id: order.id,
        note: goods(order),
        alarm: order.late || order.risk,
        closed: [],
        stops: [],
        order,
      }))
    : stations;
  const rowOf = new Map(rows.map((row) => [row.id, Object.assign(row, { bars: [], ends: [] })]));
  const bars = chart.operations
    .map((data) => ({
      data,
      key: keyOf(data),
      start: ms(data.start),
      end: ms(data.end),
      order: orders.get(data.order),
      place: placeOf(data),
    }))
    .filter((bar) => rowOf.has(byOrder ? bar.data.order : bar.place))
    .sort((a, b) => a.start - b.start);
  for (const bar of bars) {
    const row = (bar.row = rowOf.get(byOrder ? bar.data.order : bar.place));
    // Work that overlaps in time goes on a further level.
    const level = row.ends.findIndex((end) => end <= bar.start);
    row.ends[(bar.level = level < 0 ? row.ends.length : level)] = bar.end;
    bar.labels = byOrder ? [bar.place, bar.data.operation] : [bar.data.order, bar.data.operation];
    bar.closed = closed.get(bar.place) ?? [];
    row.bars.push(bar);
    bar.order?.bars.push(bar);
  }
  let height = 0;
  for (const row of rows) {
    Object.assign(row, {
      top: height,
      height: Math.max(row.note ? 36 : 0, Math.max(1, row.ends.length) * (BAR + GAP) - GAP + 2 * PAD),
    });
    for (const bar of row.bars)
      bar.top = row.top + (row.ends.length > 1 ? PAD + bar.level * (BAR + GAP) : (row.height - BAR) / 2);
    height += row.height;
  }
  const now = ms(chart.time),
    promises = [...orders.values()].filter((order) => order.promise).sort((a, b) => a.promise - b.promise);
  const first = Math.min(now, bars[0]?.start ?? now),
    last = bars.reduce((most, bar) => Math.max(most, bar.end), now + DAY);
  const kept = earlier?.byOrder === byOrder ? earlier.colours : undefined,
    closedInShop = stations.filter((_, n) => !chart.lanes[n].subcontractor).map((row) => row.closed);
  return {
    colours: colourBars(rows, (bar) => (byOrder ? bar.place : bar.data.order), kept),
    timeline: new Timeline(closedInShop, now),
    rows,
    rowOf,
    bars,
    orders,
    promises,
    byOrder,
    height,
    now,
    first,
    last,
    byKey: new Map(bars.map((bar) => [bar.key, bar])),
  };
}
