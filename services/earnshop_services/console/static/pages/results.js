// What closed orders were quoted to earn and really earned, and where the two differ most.
import { html, useState } from "../lib.js";
import { address, shop, useLive } from "../api.js";
import { amount, count, day, goods, money, number, percent, work } from "../format.js";
import { Card, Empty, Heading, Loading, Switch, Table, Two } from "../parts.js";
import { go, link } from "../route.js";
import { COSTS } from "./order.js";

const REST_MS = 5000,
  FIRST_ROWS = 15,
  FIRST_MISSES = 6;
const CAUSES = { ...COSTS, cancelled: "Work on cancelled orders", unknown: "Not known by kind" };
const monthName = (month) =>
  new Date(`${month}-01T00:00Z`).toLocaleString("en-GB", { month: "long", year: "numeric", timeZone: "UTC" });
/** By the answer's list: the title, the words for a name, and those for orders that have none. */
const GROUPS = {
  months: ["Month", monthName],
  customers: ["Customer", String, "No customer named"],
  products: ["Product", String, "One-off parts"],
  workstations: ["Workstation", String],
};

const inMoney = (title) => html`<${Two} under=${shop.plant.currency}>${title}<//>`;
const signed = (value) => html`<span class=${value <= -0.5 ? "loss" : ""}>${value >= 0.5 && "+"}${number(value)}</span>`;
const largestFirst = (causes) => Object.entries(causes).sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
const yearly = (value) => (value == null ? "–" : `${number(value)}\u00a0%`);

/** A table of the first rows, with a button for the others. */
function Some({ rows, first, ...rest }) {
  const [all, setAll] = useState(false);
  return html`
    <${Table} rows=${all ? rows : rows.slice(0, first)} ...${rest} />
    ${rows.length > first && html`<p class="foot"><button class="link" onClick=${() => setAll(!all)}>${all ? "Show fewer" : `Show all ${number(rows.length)}`}</button></p>`}`;
}

const Figure = ({ name, value, unit, bad, children }) => html`
  <section class="card figure ${bad ? "bad" : ""}" aria-label=${name}>
    <h2>${name}</h2><p><b>${value}</b> ${value !== "–" && unit}</p><small>${children}</small>
  </section>`;

function Figures({ results: { total, assets, days } }) {
  const gap = total.margin - total.quoted_margin,
    kept = total.finished - total.late,
    power = total.earning_power_pct_per_year,
    { currency } = shop.plant;
  const explained = `${money(total.margin)} in ${count(Math.round(days), "day")}, on workstations worth ${money(assets)}.
    At this rate, a year's margin is ${yearly(power)} of their value.`;
  return html`
    <div class="figures">
      <${Figure} name="Margin earned" value=${number(total.margin)} unit=${currency} bad=${total.margin < 0}>
        What is left of ${money(total.price)} in sales after material, work and penalties${total.price > 0 && `: ${percent(total.margin / total.price)}`}.
      <//>
      <${Figure} name="Against the quotes" value="${gap >= 0.5 ? "+" : ""}${number(gap)}" unit=${currency} bad=${gap <= -0.5}>
        These orders were quoted to earn ${money(total.quoted_margin)}.
      <//>
      <${Figure} name="On time" value=${total.finished ? number((100 * kept) / total.finished) : "–"} unit="%">
        ${number(kept)} of ${count(total.finished, "finished order")}.
        ${total.cancelled > 0 && ` ${number(total.cancelled)} cancelled.`}
        ${total.unpriced > 0 && ` ${number(total.unpriced)} with no price, and so in no sum of money.`}
      <//>
      <${Figure} name="Earning power" value=${number(power)} unit="% a year">
        ${power == null ? "A year's margin as a share of the workstations' value. It needs their values, and a day of results." : explained}
      <//>
    </div>`;
}

function Margins({ results, by, choose }) {
  const [title, named, nameless] = GROUPS[by],
    rows = by === "months" ? [...results.months].reverse() : results[by];
  const most = Math.max(1, ...rows.flatMap((row) => [row.margin, row.quoted_margin]));
  const along = (value) => `${(100 * Math.max(0, value)) / most}%`;
  const bar = (row) => html`
    <span class="against" aria-hidden="true"><i style=${{ width: along(row.margin) }}></i><b style=${{ left: along(row.quoted_margin) }}></b></span>`;
  const name = (row) => (row.name == null ? "All others" : row.name ? named(row.name) : nameless);
  const orders = (row) => html`<${Two} under=${row.late > 0 && `${number(row.late)} late`}>${number(row.finished)}<//>`;
  const switcher = html`<div class="end"><${Switch} label="Margin by" value=${by} choose=${choose}
    options=${Object.entries(GROUPS).map(([key, [words]]) => [key, words])} /></div>`;
  return html`
    <${Card} title="Quoted and real margin" tools=${switcher}>
      <${Some} key=${by} rows=${rows} first=${FIRST_ROWS} empty="No order with a price has closed." columns=${[
        [title, name, "text"],
        [inMoney("Real"), (row) => html`<b>${number(row.margin)}</b>`, "number"],
        ["", bar, "bars"],
        [inMoney("Quoted"), (row) => number(row.quoted_margin), "number"],
        [inMoney("Difference"), (row) => signed(row.margin - row.quoted_margin), "number"],
        [inMoney("Sales"), (row) => number(row.price), "number"],
        [html`<${Two} under="an hour worked">Margin<//>`, (row) => amount(row.hours >= 0.01 ? row.margin / row.hours : null), "number"],
        ["Orders", orders, "number"],
        rows.some((row) => row.earning_power_pct_per_year != null) && [
          html`<${Two} under="a year">Earning power<//>`,
          (row) => yearly(row.earning_power_pct_per_year),
          "number",
        ],
      ]} />
      <p class="foot">The bar is the real margin, and the mark the quoted one. ${
        by === "workstations"
          ? "An order's price and margin are shared out by the quoted cost of the work. Each place then bears what its own work cost more or less."
          : "An order counts in the month in which it closed."
      }</p>
    <//>`;
}

function Misses({ results }) {
  const operation = (row) => html`
    <${Two} under="${row.product ?? "One-off parts"} on ${row.place}, ${count(row.orders, "order")}">${work(row)}<//>`;
  const off = (row) => {
    const more = row.cost - row.quoted_cost,
      words = row.quoted_cost ? `${percent(Math.abs(more) / row.quoted_cost)} ${more > 0 ? "dearer" : "cheaper"}` : "not quoted";
    return html`<${Two} under=${row.waste > more / 2 && more > 0 ? `${words}, mostly scrap and rework` : words}>${signed(-more)}<//>`;
  };
  const order = (row) => html`
    <${Two} under=${[goods(row), row.customer, day(row.closed, false)].filter(Boolean).join(", ")}>
      ${row.in_book ? html`<a class="opens" href=${link("orders", { id: row.id })}>${row.id}</a>` : row.id}
    <//>`;
  const gap = (row) => html`<${Two} under=${CAUSES[largestFirst(row.causes)[0]?.[0]]}>${signed(row.margin - row.quoted_margin)}<//>`;
  return html`
    <div class="columns even">
      <${Card} title="Estimates that were most wrong" note="by operation, without material">
        <${Some} rows=${results.operations} first=${FIRST_MISSES} empty="Every operation cost what was quoted." columns=${[
          ["Operation", operation, "text"],
          [inMoney("Quoted cost"), (row) => number(row.quoted_cost), "number"],
          [inMoney("Real cost"), (row) => number(row.cost), "number"],
          [inMoney("Effect on margin"), off, "number"],
        ]} />
      <//>
      <${Card} title="Orders furthest from their quote">
        <${Some} rows=${results.orders} first=${FIRST_MISSES} empty="Every order earned what was quoted." columns=${[
          ["Order", order, "text"],
          [inMoney("Quoted margin"), (row) => number(row.causes.cancelled ? null : row.quoted_margin), "number"],
          [inMoney("Real margin"), (row) => number(row.margin), "number"],
          [inMoney("Difference"), gap, "number"],
        ]} />
      <//>
    </div>`;
}

function Causes({ causes }) {
  const rows = largestFirst(causes).filter(([, value]) => Math.abs(value) >= 0.5);
  return (
    rows.length > 0 &&
    html`
    <${Card} title="Where the difference comes from" note="effect on the margin, in ${shop.plant.currency}">
      <dl class="facts causes">${rows.map(([cause, value]) => html`<div key=${cause}><dt>${CAUSES[cause]}</dt><dd>${signed(value)}</dd></div>`)}</dl>
    <//>`
  );
}

/** A period is a month such as 2027-01, a year, or nothing for all. */
function monthsOf(period = "") {
  if (period.length === 4) return { first: `${period}-01`, last: `${period}-12` };
  return { first: period, last: period };
}

export function Results({ parameters }) {
  const { period } = parameters,
    by = Object.hasOwn(GROUPS, parameters.by) ? parameters.by : "months";
  const { data, earlier, error } = useLive(address("results", monthsOf(period)), REST_MS),
    results = data ?? earlier;
  if (!results || (error && !data)) return html`<${Loading} error=${error} />`;
  const months = [...results.known_months].reverse(),
    years = [...new Set(months.map((month) => month.slice(0, 4)))];
  const { finished, cancelled } = results.total;
  return html`
    <${Heading} title="Results">
      <select aria-label="Period" value=${period ?? ""} onChange=${({ target }) => go("results", { by, period: target.value })}>
        <option value="">All months</option>
        ${years.length > 1 && years.map((year) => html`<option value=${year}>${year}</option>`)}
        ${months.map((month) => html`<option value=${month}>${monthName(month)}</option>`)}
      </select>
      <a class="button" href=${address("exports/results.xlsx", monthsOf(period))} download>Excel workbook</a>
    <//>
    ${
      finished + cancelled === 0
        ? html`<section class="card"><${Empty}>No order has closed ${period ? "in this period" : "yet"}. Each that does is set against its quote here.<//></section>`
        : html`
      <${Figures} results=${results} />
      <div class="stack">
        <${Margins} results=${results} by=${by} choose=${(one) => go("results", { by: one, period })} />
        <${Causes} causes=${results.causes} />
        <${Misses} results=${results} />
      </div>`
    }`;
}
