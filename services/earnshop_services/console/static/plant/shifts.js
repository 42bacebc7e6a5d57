// Kinds of field for a calendar: its weekly shifts, its closed days and its dated shifts.
import { html } from "../lib.js";
import { count, DAY, sentence } from "../format.js";
import { asRows, field } from "../parts/inputs.js";

const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const HOURS = [field("from", "From", "clock", { required: true }), field("to", "To", "clock", { required: true })];

/** A time input cannot hold 24:00, and as a shift's end 00:00 means the same. */
function hoursOf(shift) {
  const [from, to] = shift.split(/[-–]/).map((time) => time.trim().padStart(5, "0").replace("24:00", "00:00"));
  return { from, to };
}

const shiftOf = ({ from, to }) => `${from}-${to === "00:00" ? "24:00" : to}`;
const nextDay = (date) => new Date(Date.parse(date) + DAY).toISOString().slice(0, 10);

function Days({ value, set }) {
  const toggle = (day) => set(DAYS.filter((one) => value.includes(one) !== (one === day)));
  // A shift on no day would be dropped without a word.
  const check = (box) => box?.setCustomValidity(value.length ? "" : "Choose a day, or remove this shift.");
  return html`<div class="days" role="group" aria-label="Days">${DAYS.map(
    (day, index) => html`
    <label><span>${sentence(day)}</span>
      <input type="checkbox" ref=${index ? undefined : check} checked=${value.includes(day)} onChange=${() => toggle(day)} />
    </label>`,
  )}</div>`;
}

function weekRows(weekly = {}) {
  const shifts = new Set(DAYS.flatMap((day) => weekly[day] ?? []));
  return [...shifts].map((shift) => ({ ...hoursOf(shift), days: DAYS.filter((day) => weekly[day]?.includes(shift)) }));
}

function weeklyOf(rows) {
  const shifts = (day) => rows.filter((row) => row.days.includes(day)).map(shiftOf);
  return Object.fromEntries(DAYS.map((day) => [day, shifts(day)]).filter(([, own]) => own.length));
}

export const Week = asRows(weekRows, weeklyOf, {
  of: [field("days", "Days", Days), ...HOURS],
  fresh: (rows) => ({ days: rows.at(-1)?.days ?? DAYS.slice(0, 5), from: rows.at(-1)?.to }),
});

function closures(dates = []) {
  const rows = [];
  for (const date of [...new Set(dates)].sort()) {
    if (rows.length && nextDay(rows.at(-1).last ?? rows.at(-1).first) === date) rows.at(-1).last = date;
    else rows.push({ first: date });
  }
  return rows;
}

export const ClosedDays = asRows(
  closures,
  (rows) => rows.map(({ first, last }) => (last ? `${first}..${last}` : first)),
  {
    of: [field("first", "First day", "date", { required: true }), field("last", "Last day, if another", "date")],
  },
);

export const DatedShifts = asRows(
  (extra = []) => extra.flatMap(({ date, shifts }) => shifts.map((shift) => ({ date, ...hoursOf(shift) }))),
  (rows) => rows.map((row) => ({ date: row.date, shifts: [shiftOf(row)] })),
  { of: [field("date", "Date", "date", { required: true }), ...HOURS] },
);

function daysInWords(days) {
  const [first, last] = [days[0], days.at(-1)],
    unbroken = DAYS.indexOf(last) - DAYS.indexOf(first) === days.length - 1;
  return unbroken && days.length > 2 ? `${sentence(first)}–${sentence(last)}` : days.map(sentence).join(", ");
}

export const weekInWords = (weekly) =>
  weekRows(weekly)
    .map((row) => `${daysInWords(row.days)} ${shiftOf(row).replace("-", "\u2060–\u2060")}`)
    .join("; ");

export const daysCounted = (dates) => (dates?.length ? count(dates.length, "day") : "");
