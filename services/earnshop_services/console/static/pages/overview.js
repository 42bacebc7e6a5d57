import { html } from "../lib.js";
import { address, plainly, shop, useLive } from "../api.js";
import { amount, count, due, duration, goods, MINUTE, money, ms, number, percent, when, yearly } from "../format.js";
import { Badge, Card, Heading, Loading, stateOf, Table, Two } from "../parts.js";
import { link } from "../route.js";
import { Remedies } from "../parts/remedies.js";
import { Baseline } from "./baseline.js";

const MOST_AT_RISK = 3;
const NEWS = {
  "enquiry/decided": (d) => [{ accept: "good", reject: "plain", defer: "warn" }[d.verdict], d.enquiry, stateOf(d)],
  "order/at-risk": (d) => ["bad", d.order, "at risk"],
  "order/recovered": (d) => ["good", d.order, "on time again"],
  "order/finished": (d) => [d.late ? "bad" : "info", d.order, d.late ? "finished late" : "finished on time"],
  "order/reopened": (d) => ["warn", d.order, "open again"],
  "pin/at-risk": (d) => ["warn", d.order, d.released ? "pinned start given up" : "pin at risk", d.reason],
};

const Figure = ({ name, value, unit, about, real, tone, href }) => html`
  <a class="card figure ${tone}" href=${href}>
    <h2>${name}</h2><p><b>${value}</b> ${value !== "–" && unit}</p><small>${about}</small>${real && html`<small>${real}</small>`}
  </a>`;

const orderLink = (order) => html`
  <${Two} under=${[goods(order), order.customer].filter(Boolean).join(", ")}>
    <a class="opens" href=${link("orders", { id: order.id })}>${order.id}</a>
  <//>`;

export function Slack({ order }) {
  const minutes = (ms(order.promised) - ms(order.planned_finish)) / MINUTE;
  if (order.late) return html`<${Badge} tone="bad">${duration(-minutes)} late<//>`;
  return order.risk
    ? html`<${Badge} tone="warn">At risk<//>`
    : Number.isFinite(minutes) && `${duration(minutes)} to spare`;
}

function Workstations({ rows }) {
  const price = (week) => (row) => amount(row.hour_prices[week] >= 0.005 ? row.hour_prices[week] : null);
  const priced = rows.some((row) => row.hour_prices.length > 0);
  const load = (row) => html`
    <span class="load"><span class="track"><i class=${row.load > 0.9 ? "full" : ""} style=${{ width: `${100 * Math.min(1, row.load)}%` }}></i></span>
    ${percent(row.load)}</span>`;
  const name = (row) => html`
    <a class="opens" href=${link("workstation", { id: row.workstation })}>${row.workstation}</a> ${row.down && html`<${Badge} tone="bad">Down<//>`}`;
  return html`
    <${Card} title="Workstations">
      <${Table} rows=${rows} id=${(row) => row.workstation} columns=${[
        ["Workstation", name],
        ["Load, next 7 days", load, "stretch"],
        ["Booked", (row) => `${number(row.booked_hours)} h`, "number"],
        priced && [html`<${Two} under="next 7 days">Hour price<//>`, price(0), "number"],
        priced && [html`<${Two} under="the 7 after">Hour price<//>`, price(1), "number"],
      ]} />
      ${priced && html`<p class="foot">An hour price is what other enquiries are expected to earn in that hour, in ${shop.plant.currency}. A new order has to beat it. With a dash, an order has only to fit and to cover its cost.</p>`}
    <//>`;
}

function Latest() {
  const { data } = useLive(address("messages", { path: Object.keys(NEWS), limit: 6 }));
  const what = (message) => {
    const [tone, id, words, more] = NEWS[message.path](message.data);
    return html`<${Two} under=${plainly(more)}><a class="opens" href=${link(message.data.order ? "orders" : "enquiries", { id })}>${id}</a> <${Badge} tone=${tone}>${words}<//><//>`;
  };
  return (
    data?.messages.length > 0 &&
    html`
    <${Card} title="Latest">
      <${Table} rows=${data.messages} id=${(one) => `${one.time}${one.path}${JSON.stringify(one.data)}`}
        columns=${[
          ["What", what, "text"],
          ["When", (one) => when(one.time), "number"],
        ]} />
    <//>`
  );
}

export function Overview() {
  const { data, error } = useLive(address("overview"));
  if (!data) return html`<${Loading} error=${error} />`;
  const f = data.figures,
    closed = f.finished > 0 || f.margin_earned !== 0,
    kept = Math.round(f.on_time_share * f.finished);
  const dates = [
    ["Order", orderLink, "text"],
    ["Promised", (o) => due(o.promised)],
    ["Plan", (o) => html`<${Slack} order=${o} />`, "number"],
  ];
  return html`
    <${Heading} title="Overview">
      <a href=${link("enquiries")}>${f.waiting_enquiries ? `${count(f.waiting_enquiries, "enquiry waits", "enquiries wait")} for a decision` : "No enquiry is waiting"}</a>
    <//>
    <div class="figures">
      <${Figure} name="Margin booked" value=${number(f.margin_booked)} unit=${shop.plant.currency}
        about="${money(f.margin_open)} of it still to make" href=${link("results")}
        real=${closed && `Really earned: ${money(f.margin_earned)}, quoted ${money(f.margin_quoted)}`} />
      <${Figure} name="On time" value=${f.finished ? number(100 * f.on_time_share) : "–"} unit="%" href=${link("orders", { show: "finished" })}
        about=${f.finished ? `${number(kept)} of ${count(f.finished, "finished order")}` : "No order is finished yet"} />
      <${Figure} name="Orders at risk" value=${number(f.orders_at_risk)} tone=${f.orders_at_risk ? "bad" : ""}
        about="of ${count(f.open_orders, "open order")}" href=${link("orders", { show: f.orders_at_risk ? "at_risk" : "open" })} />
      <${Figure} name="Earning power" value=${number(yearly(f.earning_power_pct_per_hour))} unit="% a year" href=${link("results")}
        about="A year's margin at the booked rate, as a share of what the workstations are worth"
        real=${closed && f.earned_power_pct_per_hour != null && `Really earned so far: ${number(yearly(f.earned_power_pct_per_hour))} % a year`} />
    </div>
    ${data.baseline && html`<${Baseline} baseline=${data.baseline} />`}
    <div class="columns">
      <${Workstations} rows=${f.workstations} />
      <div class="stack">
        ${
          data.at_risk.length > 0 &&
          html`
          <${Card} title="At risk" tools=${data.at_risk.length > MOST_AT_RISK && html`<a href=${link("orders", { show: "at_risk" })}>All ${number(data.at_risk.length)}</a>`}>
            <${Table} rows=${data.at_risk.slice(0, MOST_AT_RISK)} id=${(o) => o.id} columns=${[
              ["Order", (o) => html`${orderLink(o)}<small>${plainly(o.risk)}</small><${Remedies} order=${o} />`, "text"],
              ...dates.slice(1),
            ]} />
          <//>`
        }
        <${Card} title="Due next">
          <${Table} rows=${data.next_due} id=${(o) => o.id} columns=${dates} empty=${
            f.open_orders
              ? "No other order is open."
              : html`No order is open. <a href=${link("enquiries")}>Enter an enquiry</a>, or send one over MQTT.`
          } />
        <//>
        <${Latest} />
      </div>
    </div>`;
}
