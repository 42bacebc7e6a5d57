// A trial: changes that are planned on a copy of the order book, shown in the chart, and then applied or dropped.
import { html, useLayoutEffect, useRef, useState } from "../lib.js";
import { address, call, plainly, shop } from "../api.js";
import { count, day, due, goods, money, number, placeOf, when } from "../format.js";
import { Act, Ask, Badge, Check, Field, Table } from "../parts.js";
import { apply, DowntimeFields, downtimeOf, stations } from "./changes.js";
import { answered, enquiryOf, freshId, ProductFields } from "./enquiry-forms.js";

const WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const DAYS = {
  "Monday to Friday": WEEK.slice(0, 5),
  Saturday: ["sat"],
  "Saturday and Sunday": WEEK.slice(5),
  "Every day": WEEK,
};
const Station = ({ label = "Workstation" }) =>
  html`<${Field} label=${label} name="workstation" options=${stations()} />`;

const KINDS = {
  "a workstation stands still": { Fields: DowntimeFields, change: downtimeOf },
  "a rush order comes in": {
    Fields: () => html`
      <${ProductFields} priceNeeded />
      <${Field} label="Due" name="due" type="date" required />
      <${Check} label="Make it on time even if other orders become late" name="force" />`,
    change({ force, ...values }) {
      const entry = { ...enquiryOf(values), id: freshId("R") };
      const words = `rush order ${entry.id}, ${goods(entry)} by ${day(`${entry.due}T12:00`)}${force ? ", forced" : ""}`;
      return {
        words,
        part: "enquiries",
        entry,
        force,
        event: !force && ["enquiry/received", entry],
        tell: answered(entry.id),
      };
    },
  },
  "a workstation works extra shifts": {
    Fields: () => html`
      <${Station} /><${Field} label="Days" name="days" options=${Object.keys(DAYS)} />
      <${Field} label="From" name="opens" type="time" value="22:00" required /><${Field} label="To" name="shuts" type="time" value="06:00" required />
      <${Field} label="Last day" name="until" type="date" hint="Leave it empty for good" />`,
    change: ({ workstation, days, opens, shuts, until }) => ({
      words: `${workstation} also works ${opens}–${shuts}, ${days}`,
      part: "shifts",
      entry: { workstation, hours: [`${opens}-${shuts}`], days: DAYS[days], until },
    }),
  },
  "there is one more machine": {
    Fields: () =>
      html`<${Station} label="Like" /><${Check} label="With one more operator, where it needs one" name="operator" />`,
    change: ({ workstation, operator }) => ({
      words: `one more machine like ${workstation}`,
      part: "machines",
      entry: { like: workstation, operator: Boolean(operator) },
    }),
  },
};

export function WhatIf({ attempt, close }) {
  const kinds = Object.keys(KINDS).filter((words) => shop.plant.products.length || !words.includes("rush"));
  const [kind, setKind] = useState(kinds[0]),
    { Fields, change } = KINDS[kind];
  return html`
    <${Ask} title="What if…" about="It is tried on a copy of the plan. Nothing changes until you apply it." close=${close}
      actions=${{ "Try it": (values) => attempt(change(values)) }}>
      <${Field} label="What if" options=${kinds} onChange=${(event) => setKind(event.target.value)} wide />
      <${Fields} key=${kind} />
    <//>`;
}

const triedHours = (workstation) => `\ttried ${workstation}`;
const same = (row) => JSON.stringify([row.order, row.job, row.operation]);

/** The chart as the answer would make it. */
function chartOf(chart, answer, changes) {
  const entries = (part) => changes.filter((change) => change.part === part).map((change) => change.entry);
  const known = new Map(chart.operations.map((bar) => [same(bar), bar])),
    pins = new Map(entries("pins").map((pin) => [same(pin), pin]));
  const was = new Map(
    answer.moved
      .filter((move) => move.before && move.after)
      .map(({ before }) => [same(before), { ...before, place: placeOf(before) }]),
  );
  const parts = new Map();
  const operations = answer.operations.map((row) => {
    const old = known.get(same(row));
    parts.set(same(row), (parts.get(same(row)) ?? -1) + 1);
    return {
      state: "planned",
      alternatives: [],
      ...old,
      ...row,
      part: parts.get(same(row)),
      pin: pins.get(same(row)) ?? old?.pin,
      moved_from: was.get(same(row)),
    };
  });
  const orders = new Map(chart.orders.map((order) => [order.id, order]));
  for (const { order: id, promised, finish_after, late_after } of answer.orders.filter((one) => one.finish_after)) {
    const terms = orders.get(id) ?? entries("enquiries").find((one) => one.id === id);
    orders.set(id, { ...terms, id, promised, planned_finish: finish_after, late: late_after, risk: null });
  }
  const lanes = [...new Set([...answer.workstations, ...operations.map(placeOf)])].map((id) => {
    const lane = chart.lanes.find((one) => one.id === id) ?? {
      id,
      stops: [],
      subcontractor: !answer.workstations.includes(id),
    };
    const stops = entries("down")
      .filter((stop) => stop.workstation === id)
      .map((stop) => ({ ...stop, start: stop.start ?? answer.time, reason: "tried" }));
    return {
      ...lane,
      stops: [...lane.stops, ...stops],
      calendar: id in answer.hours ? triedHours(id) : lane.calendar,
    };
  });
  const hours = Object.entries(answer.hours).map(([id, spans]) => [triedHours(id), spans]),
    shifts = { ...chart.shifts, ...Object.fromEntries(hours) };
  return { ...chart, time: answer.time, lanes, shifts, orders: [...orders.values()], operations };
}

export async function tryOut(changes, chart) {
  const body = { force: changes.some((change) => change.force) };
  for (const { part, entry } of changes) (body[part] ??= []).push(entry);
  const answer = await call(address("what-if"), { method: "POST", body });
  // The answer has each shift as it was tried, with its operator.
  const shifts = [...answer.shifts];
  changes = changes.map((one) => (one.part === "shifts" ? { ...one, event: ["shift/added", shifts.shift()] } : one));
  return { changes, answer, chart: chartOf(chart, answer, changes) };
}

export function Trial({ trial: { changes, answer }, retry, add, end }) {
  const card = useRef(),
    done = useRef(new Set());
  useLayoutEffect(() => void setTimeout(() => card.current?.focus({ preventScroll: true })), []);
  const applyAll = async () => {
    for (const change of changes.filter((one) => !done.current.has(one))) {
      await apply(change);
      done.current.add(change);
    }
    end();
  };
  const sides = [
      ["Without", answer.before],
      ["With", answer.after],
    ],
    stuck = changes.find((change) => !change.event);
  const finish = (time, late) =>
    html`${time ? when(time) : "Not taken"} ${late && html`<${Badge} tone="bad">Late<//>`}`;
  return html`
    <section class="card trial" aria-label="What-if" tabindex="-1" ref=${card}>
      <header>
        <h2>What if</h2>
        ${changes.map(
          (change) => html`
          <span class="chip">${change.words}${
            changes.length > 1 &&
            html`
            <${Act} kind="quiet" aria-label="Drop: ${change.words}" does=${() => retry(changes.filter((one) => one !== change))}>×<//>`
          }
          </span>`,
        )}
        <div class="actions">
          <button onClick=${add}>Add a change</button>
          <button onClick=${end}>Discard</button>
          ${!stuck && html`<${Act} kind="primary" does=${applyAll}>Apply<//>`}
        </div>
      </header>
      <div class="columns">
        <ul class="reasons">
          ${answer.summary.map((line) => html`<li>${plainly(line)}</li>`)}
          ${
            stuck &&
            html`<li class="note">${
              stuck.force
                ? "A forced order cannot be applied: agree new dates for the orders that it makes late first."
                : "A machine cannot be applied from here: add it on the Plant page."
            }</li>`
          }
        </ul>
        <${Table} rows=${sides} columns=${[
          ["", ([name]) => name],
          ["Margin", ([, side]) => money(side.margin), "number"],
          ["Orders", ([, side]) => number(side.orders), "number"],
          ["Late", ([, side]) => number(side.late.length), "number"],
          ["All done", ([, side]) => when(side.finish), "number"],
        ]} />
      </div>
      ${
        answer.orders.length > 0 &&
        html`
        <details><summary>${count(answer.orders.length, "order changes", "orders change")}</summary>
          <${Table} rows=${answer.orders} columns=${[
            ["Order", (o) => o.order],
            ["Promised", (o) => due(o.promised)],
            ["Finish without", (o) => finish(o.finish_before, o.late_before)],
            ["Finish with", (o) => finish(o.finish_after, o.late_after)],
            ["Change in margin", (o) => money(o.margin_change), "number"],
          ]} />
        </details>`
      }
    </section>`;
}
