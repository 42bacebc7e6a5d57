// In the demo: this shop beside a simulated twin that takes enquiries as they come.
import { html } from "../lib.js";
import { day, money, number, percent } from "../format.js";
import { Card, Table, Two } from "../parts.js";

const hours = (shop) => shop.workstations.reduce((sum, one) => sum + one.booked_hours, 0);

function Lead({ own, other }) {
  const gain = own - other,
    share = other > 0 ? ` (${percent(Math.abs(gain) / other)})` : "";
  return html`<b class=${gain < 0 ? "loss" : "gain"}>${money(Math.abs(gain))}${share} ${gain < 0 ? "less" : "more"}</b>`;
}

export function Baseline({ baseline: { time, own, first_come: other } }) {
  const saved = hours(other) - hours(own);
  const rows = [
    ["With Earnshop's choices", own],
    ["Taking them as they come", other],
  ];
  return html`
    <div class="baseline"><${Card} title="What choosing the enquiries is worth" note="simulated, until ${day(time)}">
      <div class="columns">
        <p>This shop has earned <${Lead} own=${own.margin_earned} other=${other.margin_earned} /> than a twin that accepts every
          enquiry that still fits. With the open orders of both, it is <${Lead} own=${own.margin_booked} other=${other.margin_booked} />${
            saved >= 1 && `, and it has ${number(saved)} more hours left to sell`}.
          <small>Both get the same generated enquiries, times and breakdowns, but not what you enter. This is one run: “earnshop compare” makes many.</small></p>
        <${Table} rows=${rows} columns=${[
          ["", ([name]) => name, "text"],
          ["Earned", ([, shop]) => money(shop.margin_earned), "number"],
          ["Still to make", ([, shop]) => html`<${Two} under="in ${number(hours(shop))} h of work">${money(shop.margin_open)}<//>`, "number"],
          ["Orders", ([, shop]) => number(shop.accepted), "number"],
          ["On time", ([, shop]) => percent(shop.on_time_share), "number"],
        ]} />
      </div>
    <//></div>`;
}
