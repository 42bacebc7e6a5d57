// Times in the plant's zone, whatever the browser's, and amounts as the planner's reasons write them.
export const MINUTE = 60000,
  HOUR = 60 * MINUTE,
  DAY = 24 * HOUR;
const DAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const NONE = "–";
const HOURS_A_YEAR = 8766;
const offsets = new Map();
let zoned, currency, thisYear;

export function setPlant(plant) {
  const parts = Object.fromEntries(["year", "month", "day", "hour", "minute"].map((name) => [name, "numeric"]));
  zoned = new Intl.DateTimeFormat("en-GB", { ...parts, hourCycle: "h23", timeZone: plant.timezone });
  currency = plant.currency;
  offsets.clear();
}

/** Dates of other years than this time's are written with their year. */
export function setToday(time) {
  thisYear = wall(time).getUTCFullYear();
}

/** A time as a form gives it, without an offset, is plant time. */
export function ms(time) {
  if (typeof time !== "string") return time;
  return /(Z|[+-]\d\d:\d\d)$/.test(time) ? Date.parse(time) : fromWall(Date.parse(`${time}Z`));
}

function offset(time) {
  const at = time - (time % (15 * MINUTE));
  if (!offsets.has(at)) {
    const p = Object.fromEntries(zoned.formatToParts(at).map((part) => [part.type, Number(part.value)]));
    if (offsets.size > 20000) offsets.clear();
    offsets.set(at, Date.UTC(p.year, p.month - 1, p.day, p.hour, p.minute) - at);
  }
  return offsets.get(at);
}

/** A date whose UTC fields read as the clock on the plant's wall. */
export const wall = (time) => new Date(ms(time) + offset(ms(time)));
export const fromWall = (reading) => reading - offset(reading - offset(reading));

const two = (number) => String(number).padStart(2, "0");
const isMidnight = (time) => wall(time).getTime() % DAY === 0;

export function day(time, weekday = true) {
  const date = wall(time),
    year = date.getUTCFullYear();
  const text = `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}${year === thisYear ? "" : ` ${year}`}`;
  return weekday ? `${DAYS[date.getUTCDay()]} ${text}` : text;
}

export const clock = (time) => `${two(wall(time).getUTCHours())}:${two(wall(time).getUTCMinutes())}`;
export const when = (time) => (time ? `${day(time)} ${clock(time)}` : NONE);
/** Midnight is the end of the day before, and so is written as that day. */
export const due = (time) => (time && isMidnight(time) ? day(ms(time) - 1) : when(time));
export const span = (start, end) => `${when(start)} – ${day(start) === day(end) ? clock(end) : when(end)}`;
export const forInput = (time) => wall(time).toISOString().slice(0, 16);

export function number(value, decimals = 0) {
  if (value == null) return NONE;
  const text = Math.abs(value).toLocaleString("en-GB", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
  });
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

export const amount = (value, wholeFrom = 10) => number(value, Math.abs(value) >= wholeFrom || value === 0 ? 0 : 2);
export const money = (value) => (value == null ? NONE : `${amount(value, 100)} ${currency}`);
export const exactMoney = (value) =>
  value == null ? NONE : `${number(value, Number.isInteger(value) ? 0 : 2)} ${currency}`;
/** The planner reckons earning power by the hour, and the console gives it by the year. */
export const yearly = (hourly) => (hourly == null ? null : HOURS_A_YEAR * hourly);
export const power = (hourly) => amount(yearly(hourly));
export const percent = (share) => (share == null ? NONE : `${number(100 * share)} %`);
export const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;
export const goods = (order) =>
  !order.quantity
    ? ""
    : order.product
      ? `${number(order.quantity)} × ${order.product}`
      : count(Number(order.quantity), "piece");
/** Reports call a job's second lot `JOB~2`. */
export const lotsInWords = (text) => text.replace(/(?<=\S)~(\d{1,3})\b/g, " (lot $1)");
export const work = (row) => `${lotsInWords(row.job)} / ${row.operation}`;
export const placeOf = (row) => row.workstation ?? row.subcontractor;
/** Who does an operation, with which tools, and in how much of a load. */
export const means = (row) =>
  [
    row.operator && `${row.operator}${row.relief?.length ? `, relieved by ${row.relief.join(" and ")}` : ""}`,
    row.tools?.length && `with ${row.tools.join(" and ")}`,
    row.load_share < 1 && `${percent(row.load_share)} of a shared load`,
  ]
    .filter(Boolean)
    .join(", ");
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function duration(minutes) {
  if (minutes < 60) return `${number(minutes)} min`;
  return minutes < 2880 ? `${number(minutes / 60, 1)} h` : `${number(minutes / 1440, 1)} days`;
}
