// The order book, a page at a time. The server searches, so that its size does not matter here.
import { html, useEffect, useRef, useState } from "../lib.js";
import { address, may, shop, useLive } from "../api.js";
import { amount, due, number, when } from "../format.js";
import { Heading, Loading, Switch, Table, Two } from "../parts.js";
import { go, link } from "../route.js";
import { OrderPanel } from "./order.js";
import { Chance, Done, goodsOf, isOpen, leeway, OrderState } from "./order-parts.js";

const PAGE = 50,
  REST_MS = 1000,
  TYPING_MS = 250;
const VIEWS = {
  "": ["All", {}],
  open: ["Open", { state: "open" }],
  at_risk: ["At risk", { at_risk: true }],
  held: ["On hold", { state: "held" }],
  finished: ["Finished", { state: "finished" }],
  cancelled: ["Cancelled", { state: "cancelled" }],
};

function whereabouts({ next_operation: step }) {
  if (!step) return "";
  const lead = { running: "Now", paused: "Paused" }[step.state] ?? "Next";
  return `${lead}: ${step.operation}${step.places.length ? ` on ${step.places.join(", ")}` : ""}`;
}

function Pager({ page, offset, turnTo }) {
  return (
    (page.next || offset > 0) &&
    html`
    <div class="actions foot">
      <button aria-disabled=${!offset} onClick=${() => turnTo(Math.max(0, offset - PAGE))}>Previous</button>
      <button aria-disabled=${!page.next} onClick=${() => page.next && turnTo(page.next)}>Next</button>
      <span>${page.orders.length > 0 && `${number(offset + 1)} to ${number(offset + page.orders.length)} of ${number(page.total)}`}</span>
    </div>`
  );
}

export function Orders({ parameters }) {
  const { id, q = "" } = parameters,
    show = Object.hasOwn(VIEWS, parameters.show) ? parameters.show : "";
  const [turned, setTurned] = useState({}),
    search = useRef(),
    typing = useRef(),
    kept = useRef();
  kept.current = { q, show, id };
  const offset = turned.q === q && turned.show === show ? turned.offset : 0;
  const { data, earlier, error } = useLive(address("orders", { q, ...VIEWS[show][1], offset, limit: PAGE }), REST_MS);
  const page = data ?? earlier;
  useEffect(() => () => clearTimeout(typing.current), []);
  useEffect(() => void (document.activeElement === search.current || (search.current.value = q)), [q]);
  // Replacing the address keeps each letter out of the browser's history.
  const type = ({ target }) => {
    clearTimeout(typing.current);
    typing.current = setTimeout(() => location.replace(link("orders", { ...kept.current, q: target.value.trim() })), TYPING_MS);
  };
  const turnTo = (to) => (setTurned({ q, show, offset: to }), scrollTo(0, 0));
  const name = (order) => html`
    <${Two} under=${[goodsOf(order), order.customer].filter(Boolean).join(", ")}>
      <a class="opens" href=${link("orders", { q, show, id: order.id })}>${order.id}</a>
    <//>`;
  const margin = (order) => order.margin ?? order.expected_margin;
  const anyOpen = page?.orders.some(isOpen);
  const none = html`No order yet. An accepted <a href=${link("enquiries")}>enquiry</a> becomes one.`;
  const list =
    page &&
    html`
    <${Table} rows=${page.orders} id=${(order) => order.id} chosen=${id} empty=${q || show || offset ? "No order fits." : none} columns=${[
      ["Order", name, "text"],
      ["State", (order) => html`<${OrderState} order=${order} />`],
      anyOpen && ["Progress", (order) => isOpen(order) && html`<${Two} under=${whereabouts(order)}><${Done} share=${order.done} /><//>`, "text progress extra"],
      ["Promised", (order) => due(order.promised)],
      ["Finish", (order) => html`<${Two} under=${leeway(order)}>${when(order.closed ?? order.planned_finish)}<//>`],
      anyOpen && [html`<${Two} under="chance">On time<//>`, (order) => html`<${Chance} order=${order} />`, "number"],
      page.orders.some((order) => margin(order) != null) && [
        html`<${Two} under=${shop.plant.currency}>Margin<//>`,
        (order) => html`<span class=${margin(order) < 0 ? "loss" : ""}>${amount(margin(order))}</span>`,
        "number extra",
      ],
    ]} />
    <${Pager} page=${page} offset=${offset} turnTo=${turnTo} />
    ${
      page.orders.length > 0 &&
      html`<p class="foot">An open order's finish and margin are those that the plan expects. Its chance allows for overruns, scrap
        and breakdowns as the shop has had them. A closed order stays here for 30 days.</p>`
    }`;
  return html`
    <${Heading} title="Orders">
      ${may("planner") && html`<a class="button" href=${link("upload", { kind: "orders" })}>Upload open orders</a>`}
      <a class="button" href=${address("exports/dates.xlsx")} download>Planned dates as Excel</a>
    <//>
    <div class="beside ${id ? "open" : ""}">
      <section class="card" aria-label="Orders">
        <header class="tools">
          <input type="search" ref=${search} aria-label="Search" placeholder="Order, customer or part" maxlength="200" onInput=${type} />
          <${Switch} label="Show" value=${show} choose=${(one) => go("orders", { q, show: one })}
            options=${Object.entries(VIEWS).map(([key, [words]]) => [key, key && page ? `${words} ${number(page.counts[key])}` : words])} />
        </header>
        ${page && !(error && !data) ? list : html`<${Loading} error=${error} />`}
      </section>
      ${id && html`<${OrderPanel} key=${id} id=${id} close=${() => go("orders", { q, show })} />`}
    </div>`;
}
