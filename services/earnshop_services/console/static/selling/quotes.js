// The quotes that have gone out, and how often they are won at each markup.
import { html, useEffect, useRef, useState } from "../lib.js";
import { address, may, shop, useLive } from "../api.js";
import { amount, count, day, due, goods, money, number, percent } from "../format.js";
import { Card, Loading, Table, Two } from "../parts.js";
import { link } from "../route.js";
import { QuoteState } from "./words.js";

const STATES = { "": "All quotes", open: "Open", expired: "Ran out", won: "Won", lost: "Lost" };
const [PAGE, REST_MS, TYPING_MS] = [15, 1000, 250];
/** With fewer answers, one more would change the rate too much to go by. */
const FEW = 10;

function band({ from_pct: from, below_pct: below }) {
  if (from == null) return `Under ${below} %`;
  return below == null ? `${from} % and more` : `${from} to ${below - 1} %`;
}

const unanswered = (row) => row.open + row.expired;

function rate(row) {
  if (row.hit_rate == null) return percent(null);
  return html`
    <div class="load"><div class="track"><i style=${{ width: `${100 * row.hit_rate}%` }} /></div>${percent(row.hit_rate)}</div>
    ${row.won + row.lost < FEW && html`<small>of only ${count(row.won + row.lost, "answer")}</small>`}`;
}

function HitRates({ rows, searching }) {
  const tools = may("planner") && html`<a href=${link("plant", { part: "settings" })}>Change the usual markup</a>`;
  const answered = rows.some((row) => row.hit_rate != null);
  return html`
    <${Card} title="Hit rate by markup" note=${searching && "of the quotes that fit the search"} tools=${tools}>
      <${Table} rows=${answered ? rows : []} empty="Mark quotes as won or lost, and this shows which markup pays best." columns=${[
        [
          "Markup",
          (row) =>
            html`<${Two} under=${unanswered(row) > 0 && `${number(unanswered(row))} unanswered`}>${band(row)}<//>`,
        ],
        ["Hit rate", rate],
        ["Won", (row) => number(row.won), "number"],
        [
          "Lost",
          (row) =>
            html`<${Two} under=${row.lost_on_price > 0 && `${number(row.lost_on_price)} on price`}>${number(row.lost)}<//>`,
          "number",
        ],
        ["Yield", (row) => html`<${Two} under=${money(row.margin_won)}>${percent(row.margin_per_cost)}<//>`, "number"],
      ]} />
      ${answered && html`<p class="foot">The yield is the margin won, shown below it, over the cost of all quotes won or lost. The markup with the highest pays best, as long as there are hours to fill.</p>`}
    <//>`;
}

export function Quotes({ chosen }) {
  const [filter, setFilter] = useState({ q: "", state: "", offset: 0 }),
    typing = useRef();
  const { data, earlier, error } = useLive(address("quotes", { ...filter, limit: PAGE }), REST_MS),
    page = data ?? earlier;
  useEffect(() => () => clearTimeout(typing.current), []);
  if (!page) return html`<${Loading} error=${error} />`;
  const change = (changes) => setFilter((old) => ({ ...old, offset: 0, ...changes }));
  const search = ({ target }) => {
    clearTimeout(typing.current);
    typing.current = setTimeout(() => change({ q: target.value }), TYPING_MS);
  };
  const what = (row) => [goods(row) + (row.lines > 1 ? ` and ${count(row.lines - 1, "more line")}` : ""), row.customer];
  const name = (row) => html`
    <${Two} under=${what(row).filter(Boolean).join(", ")}>
      <a class="opens" href=${link("enquiries", { show: "quotes", id: row.id })}>${row.id}</a>
    <//>`;
  const none =
    filter.q || filter.state
      ? "No quote fits this search."
      : "No quotes yet. Enter a new enquiry, and leave its price empty.";
  return html`
    <div class="columns quotes-page">
      <section class="card quotes" aria-label="Quotes">
        <header class="tools">
          <input type="search" aria-label="Search quotes" placeholder="Search by number, customer or part" onInput=${search} />
          <select aria-label="State" onChange=${(event) => change({ state: event.target.value })}>
            ${Object.entries(STATES).map(([state, words]) => html`<option value=${state}>${words}</option>`)}
          </select>
        </header>
        <${Table} rows=${page.quotes} id=${(row) => row.id} chosen=${chosen} empty=${none} columns=${[
          ["Quote", name, "text"],
          ["State", (row) => html`<${QuoteState} state=${row.state} />`],
          [html`<${Two} under=${shop.plant.currency}>Price<//>`, (row) => amount(row.price), "number"],
          ["Markup", (row) => percent(row.markup), "number"],
          ["Quoted", (row) => day(row.time), "extra"],
          ["Valid until", (row) => (["open", "expired"].includes(row.state) ? due(row.valid_until) : ""), "extra"],
        ]} />
        ${
          page.total > PAGE &&
          html`
          <div class="actions foot">
            <button aria-disabled=${!filter.offset} onClick=${() => change({ offset: Math.max(0, filter.offset - PAGE) })}>Newer</button>
            <button aria-disabled=${page.next == null} onClick=${() => page.next != null && change({ offset: page.next })}>Older</button>
            ${count(page.total, "quote")}
          </div>`
        }
      </section>
      <${HitRates} rows=${page.hit_rates} searching=${filter.q !== ""} />
    </div>`;
}
