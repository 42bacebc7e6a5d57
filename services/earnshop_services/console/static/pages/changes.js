// Dialogs that change the plan. Where one is given `attempt`, its change can be tried as a what-if first.
import { html } from "../lib.js";
import { enter, newKey, now, Refusal, shop } from "../api.js";
import { due, forInput, goods, placeOf, when, work } from "../format.js";
import { Ask, Check, Field } from "../parts.js";

export const stations = () => shop.plant.workstations.map((one) => one.id);
export const comeUp = (workstation) => enter("workstation/up", { workstation }, `${workstation} is up again.`);
const named = ({ order, job, operation }) => ({ order, job, operation });

/** A change has its `words`, its `part` of a what-if question with its `entry` there, and the `event` that applies it. */
export const apply = (change) =>
  enter(...change.event, (outcome) => {
    const warning = outcome.answers.find((one) => one.path === "pin/at-risk");
    return warning ? warning.data.reason : (change.tell?.(outcome) ?? `Applied: ${change.words}.`);
  });

const either = (words, change, attempt) => ({
  [words]: (values) => apply(change(values)),
  "Try it first": attempt && ((values) => attempt(change(values))),
});

export function Breakdown({ workstation, attempt, close }) {
  const change = (values) => ({
    words: `${values.workstation} is down${values.expected_up ? ` until ${when(values.expected_up)}` : ""}`,
    tell: () => `${values.workstation} is reported down, and the plan is repaired.`,
    part: "down",
    entry: { workstation: values.workstation, end: values.expected_up },
    event: ["workstation/down", values],
  });
  const tried =
    attempt &&
    ((one) => {
      if (!one.entry.end) throw new Refusal(["To try it first, give the time that it is expected up."]);
      return attempt(one);
    });
  return html`
    <${Ask} title="Report a breakdown" about="Work moves to other workstations where it can." actions=${either("Report down", change, tried)} close=${close}>
      <${Field} label="Workstation" name="workstation" options=${stations()} value=${workstation} />
      <${Field} label="Expected up" name="expected_up" type="datetime-local" min=${forInput(now())} hint="Leave it empty if nobody knows" />
    <//>`;
}

export const downtimeOf = (values) => ({
  words: `${values.workstation} stands still from ${when(values.start)} to ${when(values.end)}`,
  part: "down",
  entry: { workstation: values.workstation, start: values.start, end: values.end },
  event: [
    "downtime/planned",
    {
      ...values,
      id: `${values.workstation.slice(0, 150)} ${values.start} ${newKey().slice(0, 4)}`,
      reason: values.reason ?? "downtime",
    },
  ],
});

export const DowntimeFields = ({ workstation }) => html`
  <${Field} label="Workstation" name="workstation" options=${stations()} value=${workstation} />
  <${Field} label="Reason" name="reason" maxlength="500" placeholder="Service" />
  <${Field} label="From" name="start" type="datetime-local" value=${forInput(now())} required />
  <${Field} label="Until" name="end" type="datetime-local" value=${forInput(now() + 864e5)} required />`;

export const Downtime = ({ workstation, attempt, close }) => html`
  <${Ask} title="Plan downtime" actions=${either("Plan it", downtimeOf, attempt)} close=${close}><${DowntimeFields} workstation=${workstation} /><//>`;

export function Move({ bar, place, start, attempt, close }) {
  const change = (values) => {
    const pin = { ...named(bar), workstation: values.workstation, start: values.timed && values.start };
    const words = `${bar.order} ${work(bar)} is pinned to ${pin.workstation}${pin.start ? ` at ${when(pin.start)}` : ""}`;
    return { words, part: "pins", entry: pin, event: ["operation/pinned", pin], about: JSON.stringify(named(bar)) };
  };
  return html`
    <${Ask} title="Move ${bar.order} ${work(bar)}" actions=${either("Move and pin", change, attempt)} close=${close}
      about="It is planned on ${placeOf(bar)} at ${when(bar.start)}. Other work gives way, and the pin holds until you lift it.">
      <${Field} label="Workstation" name="workstation" options=${bar.alternatives} value=${place ?? placeOf(bar)} />
      <${Field} label="Start" name="start" type="datetime-local" value=${forInput(start ?? bar.start)} />
      <${Check} label="Hold this start too, and not only the workstation" name="timed" checked />
    <//>`;
}

export const pinHere = (bar) =>
  apply({
    words: `${bar.order} ${work(bar)} is pinned`,
    event: ["operation/pinned", { ...named(bar), workstation: placeOf(bar), start: bar.start }],
  });
export const unpin = (bar) =>
  enter("operation/unpinned", named(bar), `${bar.order} ${work(bar)} is free to move again.`);

export function Divide({ bar, close }) {
  const { parts, min_pieces } = bar.split,
    places = Object.keys(parts);
  const total = Object.values(parts).reduce((sum, pieces) => sum + pieces);
  const send = (given, done) => enter("operation/split", { ...named(bar), parts: given }, `${bar.order} ${work(bar)} ${done}.`);
  const divide = (values) => {
    const given = places.filter((place) => Number(values[place]) > 0);
    if (given.length < 2) throw new Refusal(["Give pieces to at least two places."]);
    const kind = (place) => (stations().includes(place) ? "workstation" : "subcontractor");
    return send(
      given.map((place) => ({ [kind(place)]: place, quantity: Number(values[place]) })),
      "is divided",
    );
  };
  const join = bar.split.by_hand && (() => send([], "is the planner's again"));
  return html`
    <${Ask} title="Divide ${bar.order} ${work(bar)}" actions=${{ "Divide the lot": divide, "Join it again": join }} close=${close}
      about="Share out ${total} pieces, at least ${min_pieces} to a place. Each part has its own setup.">
      ${places.map((place) => html`<${Field} key=${place} label="Pieces on ${place}" name=${place} type="number" min="0" max=${total} value=${parts[place] || ""} />`)}
    <//>`;
}

export function ChangeOrder({ order, close }) {
  const send = async ({ arrives, ...terms }) => {
    const changed = Object.entries(terms).filter(([name, value]) => name === "due" || Number(value) !== order[name]);
    if (!changed.length && !arrives) throw new Refusal(["Nothing has been changed."]);
    if (changed.length)
      await enter("order/changed", { order: order.id, ...Object.fromEntries(changed) }, `${order.id} is changed.`);
    if (arrives) await enter("material/expected", { order: order.id, arrives }, `${order.id} is changed.`);
  };
  return html`
    <${Ask} title="Change order ${order.id}" about="${goods(order)}, promised for ${due(order.promised)}." actions=${{ "Change order": send }} close=${close}>
      <${Field} label="Quantity" name="quantity" type="number" min="1" value=${order.quantity} />
      <${Field} label="Price (${shop.plant.currency})" name="price" type="number" min="0" step="any" value=${order.price} hint="For the whole order" />
      <${Field} label="New due date" name="due" type="date" hint="It becomes the promise" />
      <${Field} label="Priority" name="priority" type="number" min="0" max="9" value=${order.priority} hint="0 is ordinary, 9 the greatest rush" />
      <${Field} label="Material now arrives" name="arrives" type="datetime-local" />
    <//>`;
}

export const CancelOrder = ({ order, close }) => html`
  <${Ask} title="Cancel order ${order.id}?" about="${goods(order)}. Its work leaves the plan, and this cannot be undone." danger close=${close}
    actions=${{ "Cancel the order": () => enter("order/cancelled", { order: order.id }, `${order.id} is cancelled.`) }} />`;
