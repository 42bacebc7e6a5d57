// One order beside the list: its dates, why it is at risk and what would help, its steps and its money.
import { html, useLayoutEffect, useRef } from "../lib.js";
import { address, may, plainly, shop, useLive } from "../api.js";
import { amount, due, duration, exactMoney, number, span, when, work } from "../format.js";
import { Badge, Facts, Loading, Table, Two, useDialog } from "../parts.js";
import { Remedies } from "../parts/remedies.js";
import { link } from "../route.js";
import { ApplyRemedy, CancelOrder, ChangeOrder, CloseOrder, HoldOrder, ReleaseOrder, Reprice, SplitOrder } from "./order-changes.js";
import { Chance, goodsOf, isOpen, isOverdue, leeway, OrderState, TIGHT } from "./order-parts.js";

export const COSTS = {
  material: "Material",
  time: "Work in the shop",
  subcontracting: "Subcontracting",
  scrap: "Scrap",
  rework: "Rework",
  penalty: "Penalties",
};
const STEP_STATES = { running: ["info", "Running"], paused: ["warn", "Paused"], finished: ["good", "Done"] };

function Actions({ order, open }) {
  const button = (words, Kind) => html`<button key=${words} onClick=${() => open(Kind, { order })}>${words}</button>`;
  if (!isOpen(order))
    return [order.can_reopen && button("Reopen", ReleaseOrder), order.state === "finished" && button("Change the price", Reprice)];
  return [
    button("Change", ChangeOrder),
    order.state === "held" ? button("Release", ReleaseOrder) : button("Hold", HoldOrder),
    button("Split", SplitOrder),
    button("Close as it is", CloseOrder),
    button("Cancel", CancelOrder),
  ];
}

function Risk({ order, open }) {
  if (!order.risk)
    return (
      order.chance != null &&
      order.chance < TIGHT &&
      !order.late &&
      html`<h3>Why it is tight</h3>
        <p>The plan keeps the promise, but leaves little working time for overruns, scrap and breakdowns as this shop has had them.
          ${may("planner") && " With Change you can try a higher priority or a later date."}</p>`
    );
  const ahead = (one) => html`
    <li><a href=${link("orders", { id: one.order })}>${one.order}</a>: ${duration(one.minutes)} ${one.operator ? `of ${one.operator}` : `on ${one.workstation}`}</li>`;
  return html`
    <h3>${order.late ? `Why it ${isOverdue(order) ? "is" : isOpen(order) ? "will be" : "was"} late` : "Why it is at risk"}</h3>
    <p>${plainly(order.risk)}</p>
    ${
      order.waits_behind.length > 0 &&
      html`<details><summary>What it waits behind</summary><ul class="reasons">${order.waits_behind.map(ahead)}</ul></details>`
    }
    ${order.remedies.length > 0 && html`<h3>What would help</h3>`}
    <${Remedies} order=${order} tryFirst=${(remedy) => open(ApplyRemedy, { order, remedy })} />`;
}

function Steps({ order }) {
  const state = (step) => {
    const [tone, words] = (isOpen(order) || step.state === "finished" ? STEP_STATES[step.state] : null) ?? [];
    return words && html` <${Badge} tone=${tone}>${words}<//>`;
  };
  const where = (step) => [step.places.join(", "), step.start && span(step.start, step.end)].filter(Boolean).join(", ");
  const pieces = (step) => html`
    <${Two} under=${step.scrap > 0 && `${number(step.scrap)} scrap`}>${number(step.good)} of ${number(step.good + step.left)}<//>`;
  return html`
    <h3>Steps</h3>
    <${Table} rows=${order.progress} empty="It has no work in the shop." columns=${[
      ["Operation", (step) => html`<${Two} under=${where(step)}>${work(step)}${state(step)}<//>`, "text"],
      ["Good pieces", pieces, "number"],
    ]} />`;
}

function Money({ order }) {
  const { quoted } = order,
    latest = order.real ?? order.expected;
  const rows = [...Object.entries(COSTS), ["cost", "All costs"], ["margin", "Margin"]].filter(
    ([kind]) => quoted[kind] || latest[kind],
  );
  const cell = (text, kind) => (kind in COSTS ? text : html`<b>${text}</b>`);
  return html`
    <h3>Money</h3>
    <${Table} rows=${rows} columns=${[
      [shop.plant.currency, ([kind, words]) => cell(words, kind)],
      ["Quoted", ([kind]) => cell(amount(quoted[kind]), kind), "number"],
      [order.real ? "Real" : "Expected", ([kind]) => cell(amount(latest[kind]), kind), "number"],
    ]} />`;
}

function Story({ order, open }) {
  const until = order.hold_until ? `Until ${when(order.hold_until)}` : "Until it is released",
    ended = order.state === "cancelled" ? "Cancelled" : "Finished";
  return html`
    <p class="lead">${goodsOf(order)}${order.customer && ` for ${order.customer}`}</p>
    <${Facts} facts=${[
      ["Promised", due(order.promised)],
      [isOpen(order) ? "Expected" : ended, html`<${Two} under=${leeway(order)}>${when(order.closed ?? order.planned_finish)}<//>`],
      ["Chance of being on time", isOpen(order) && html`<${Chance} order=${order} />`],
      ["Price", order.price != null && exactMoney(order.price)],
      ["On hold", order.state === "held" && html`<${Two} under=${order.hold_reason}>${until}<//>`],
      ["Priority", order.priority > 0 && number(order.priority)],
    ]} />
    <div class="actions">${may("planner") && html`<${Actions} order=${order} open=${open} />`}</div>
    <p class="links">
      ${isOpen(order) && html`<a href=${link("schedule", { order: order.id })}>Show in the schedule</a>`}
      ${isOpen(order) && html`<a href=${address("documents/traveller.pdf", { order: order.id })} target="_blank">Print traveller</a>`}
      <a href=${link("enquiries", { id: order.id })}>Its enquiry</a>
    </p>
    <${Risk} order=${order} open=${open} />
    <${Steps} order=${order} />
    ${order.quoted && html`<${Money} order=${order} />`}`;
}

export function OrderPanel({ id, close }) {
  const { data, error } = useLive(address("order", { id })),
    panel = useRef(),
    [dialog, open] = useDialog();
  useLayoutEffect(() => {
    const opener = document.activeElement;
    panel.current.focus({ preventScroll: true });
    return () => panel.current?.contains(document.activeElement) && opener.focus({ preventScroll: true });
  }, []);
  // A button that goes away once it has done its work would take the focus with it.
  useLayoutEffect(
    () => void (document.activeElement === document.body && panel.current.focus({ preventScroll: true })),
    [data],
  );
  const absent =
    error?.status === 404
      ? html`<p class="note">It is not an open order, and none that closed in the last 30 days. See <a href=${link("enquiries", { id })}>its enquiry</a>.</p>`
      : html`<${Loading} error=${error} />`;
  return html`
    <aside class="card panel" ref=${panel} tabindex="-1" aria-label="Order ${id}" onKeyDown=${(event) => event.key === "Escape" && close()}>
      <header>
        <h2>${id}</h2>${data && html`<${OrderState} order=${data} />`}
        <button class="quiet" aria-label="Close the panel" onClick=${close}>×</button>
      </header>
      ${data ? html`<${Story} order=${data} open=${open} />` : absent}
      ${dialog}
    </aside>`;
}
