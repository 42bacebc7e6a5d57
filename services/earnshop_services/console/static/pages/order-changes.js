// Dialogs that change an order. Each tries its messages as a what-if, and shows the effect before they can be entered.
import { html, useEffect, useRef, useState } from "../lib.js";
import { address, call, enter, now, plainly, Refusal, shop } from "../api.js";
import { count, due, forInput, goods, money, ms, when, work } from "../format.js";
import { Ask, Badge, Check, Field, STAY_OPEN, Table } from "../parts.js";
import { stations } from "./changes.js";

const MOST_ROWS = 8;
const PREVIEW = "See the effect";

function Effect({ answer, order }) {
  const turns = (one) => one.late_after !== one.late_before;
  const others = answer.orders
    .filter((one) => one.order !== order.id && one.finish_before && one.finish_after)
    .filter((one) => turns(one) || ms(one.finish_after) > ms(one.finish_before))
    .sort((a, b) => turns(b) - turns(a) || b.late_after - a.late_after || ms(a.promised) - ms(b.promised));
  const after = (one) => html`${when(one.finish_after)}${" "}
    ${one.late_after && html`<${Badge} tone="bad">${one.late_before ? "Still late" : "Late"}<//>`}
    ${!one.late_after && one.late_before && html`<${Badge} tone="good">On time<//>`}`;
  return html`
    <ul class="reasons">${answer.summary.map((line) => html`<li>${plainly(line)}</li>`)}</ul>
    ${
      others.length > 0 &&
      html`<${Table} rows=${others.slice(0, MOST_ROWS)} columns=${[
        ["Other order", (one) => one.order, "text"],
        ["Promised", (one) => due(one.promised)],
        ["Finish without", (one) => when(one.finish_before)],
        ["Finish with", after],
      ]} />`
    }
    ${others.length > MOST_ROWS && html`<p class="note">And ${count(others.length - MOST_ROWS, "more order")}.</p>`}
    ${answer.moved.length > 0 && html`<small>Earnshop plans the other work anew around a change, and may find a cheaper sequence on the way.</small>`}`;
}

/**
 * `eventsOf` makes the messages from the form's values. The button `act` enters them, and then `done` is told.
 * With `atOnce` the effect is worked out as the dialog opens, for a change that needs nothing typed.
 */
export function TryFirst({ order, eventsOf, act, done, atOnce, children, ...rest }) {
  const [effect, setEffect] = useState(null),
    edits = useRef(0);
  const preview = async (values) => {
    const body = { events: eventsOf(values) },
      edit = edits.current;
    const show = (found) => edit === edits.current && setEffect(found);
    show({ pending: true });
    try {
      show({ answer: await call(address("what-if"), { method: "POST", body }) });
    } catch (error) {
      // Only a fault of the change itself stands in its way.
      if (error.status !== 422 || atOnce) show({ error, refused: error.status === 422 });
      else throw (show(null), error);
    }
    return STAY_OPEN;
  };
  const apply = async (values) => {
    for (const { path, data } of eventsOf(values)) await enter(path, data, done);
  };
  const edited = () => {
    edits.current++;
    setEffect(null);
  };
  useEffect(() => void (atOnce && preview({})), []);
  const seen = effect && !effect.pending && !effect.refused;
  const actions = seen ? { [act]: apply } : { [PREVIEW]: !(atOnce && effect) && preview };
  return html`
    <${Ask} leave="Discard" ...${rest} actions=${actions}>
      ${children && html`<div class="fields wide" onInput=${edited}>${children}</div>`}
      <section class="effect wide" aria-label="Effect" aria-live="polite">
        ${effect?.pending && html`<p class="note">Working out the effect on the other promises…</p>`}
        ${effect?.answer && html`<h3>If you do this</h3><${Effect} answer=${effect.answer} order=${order} />`}
        ${effect?.error && html`<p class="loss">${!effect.refused && "The effect is not known: "}${effect.error.problems.map(plainly).join(" ")}</p>`}
      </section>
    <//>`;
}

const about = (order) => `${goods(order)}, promised for ${due(order.promised)}.`;
const only = (path, order) => (values) => [{ path, data: { order: order.id, ...values } }];

export function ChangeOrder({ order, close }) {
  const eventsOf = ({ arrives, ...terms }) => {
    const changed = Object.entries(terms).filter(([name, value]) => name === "due" || Number(value) !== order[name]);
    if (!changed.length && !arrives) throw new Refusal(["Nothing has been changed."]);
    return [
      ...(changed.length ? only("order/changed", order)(Object.fromEntries(changed)) : []),
      ...(arrives ? only("material/expected", order)({ arrives }) : []),
    ];
  };
  return html`
    <${TryFirst} title="Change order ${order.id}" about=${about(order)} order=${order} eventsOf=${eventsOf}
      act="Change the order" done="${order.id} is changed." close=${close}>
      <${Field} label="Quantity" name="quantity" type="number" min="1" value=${order.quantity} />
      <${Field} label="Price (${shop.plant.currency})" name="price" type="number" min="0" step="any" value=${order.price}
        hint="For the whole order. It does not follow the quantity" />
      <${Field} label="New due date" name="due" type="date" hint="It becomes the promise" />
      <${Field} label="Priority" name="priority" type="number" min="0" max="9" value=${order.priority} hint="0 is ordinary, 9 the greatest rush" />
      <${Field} label="Material now arrives" name="arrives" type="datetime-local" />
    <//>`;
}

export const HoldOrder = ({ order, close }) => html`
  <${TryFirst} title="Hold order ${order.id}" about="${about(order)} Its work stops, and leaves the workstations' lists."
    order=${order} eventsOf=${only("order/held", order)} act="Hold the order" done="${order.id} is on hold." close=${close}>
    <${Field} label="Until" name="until" type="datetime-local" min=${forInput(now())} value=${order.hold_until && forInput(order.hold_until)}
      hint="Leave it empty to hold it until you release it" />
    <${Field} label="Reason" name="reason" maxlength="500" value=${order.hold_reason} />
  <//>`;

export function ReleaseOrder({ order, close }) {
  const [verb, done] = order.state === "held" ? ["Release", "is released"] : ["Reopen", "is open again"];
  return html`
    <${TryFirst} title="${verb} order ${order.id}?" about=${about(order)} order=${order} eventsOf=${only("order/released", order)}
      act="${verb} the order" done="${order.id} ${done}." atOnce close=${close} />`;
}

export const CloseOrder = ({ order, close }) => html`
  <${TryFirst} title="Close order ${order.id}?" order=${order} eventsOf=${only("order/closed", order)}
    about="${goods(order)}. It counts as finished as it stands, and no more is made. Its price stays, and you can reopen it."
    act="Close the order" done="${order.id} is closed." leave="Keep it open" atOnce close=${close} />`;

export const CancelOrder = ({ order, close }) => html`
  <${TryFirst} title="Cancel order ${order.id}?" order=${order} eventsOf=${only("order/cancelled", order)}
    about="${goods(order)}. Its work leaves the plan, and this cannot be undone."
    act="Cancel the order" done="${order.id} is cancelled." leave="Keep the order" danger atOnce close=${close} />`;

const UNSPLITTABLE = `None of its open operations can be split. That takes an operation with several workstations or
  subcontractors, for which the product states the fewest pieces in a part.`;

export function SplitOrder({ order, close }) {
  const [chosen, choose] = useState(0),
    bar = order.splittable[chosen];
  if (!bar) return html`<${Ask} title="Split order ${order.id}" about=${UNSPLITTABLE} actions=${{}} close=${close} />`;
  const { parts, min_pieces, by_hand } = bar.split,
    places = Object.keys(parts),
    total = Object.values(parts).reduce((sum, pieces) => sum + pieces);
  const eventsOf = (values) => {
    const kind = (place) => (stations().includes(place) ? "workstation" : "subcontractor");
    const given = places.map((place, n) => ({ [kind(place)]: place, quantity: Number(values[n] ?? 0) })).filter((part) => part.quantity);
    if (!values.join && given.length < 2) throw new Refusal(["Give pieces to at least two places."]);
    return only("operation/split", order)({ job: bar.job, operation: bar.operation, parts: values.join ? [] : given });
  };
  return html`
    <${TryFirst} title="Split order ${order.id}" order=${order} eventsOf=${eventsOf} act="Plan it so" done="${order.id} ${work(bar)} is planned anew."
      about="Share out ${count(total, "piece")}, at least ${min_pieces} to a place. Each part has its own setup." close=${close}>
      <${Field} label="Operation" options=${order.splittable.map((one, n) => [n, work(one)])} onChange=${({ target }) => choose(target.value)} wide />
      ${places.map((place, n) => html`<${Field} key="${chosen} ${n}" label="Pieces on ${place}" name=${String(n)} type="number" min="0" max=${total} value=${parts[place] || ""} />`)}
      ${by_hand && html`<${Check} key=${chosen} label="Join it again, and leave it to Earnshop" name="join" />`}
    <//>`;
}

export const ApplyRemedy = ({ order, remedy, close }) => html`
  <${TryFirst} title="Help order ${order.id}" about=${plainly(remedy.text)} order=${order} eventsOf=${() => [remedy.message]}
    act=${remedy.keeps_promises ? "Apply it" : "The customer agrees"} done="It is applied to ${order.id}." atOnce close=${close} />`;

export function Reprice({ order, close }) {
  const send = ({ price }) => enter("order/changed", { order: order.id, price }, `${order.id} has its new price.`);
  return html`
    <${Ask} title="Change the price of ${order.id}" about="${goods(order)}. It cost ${money(order.cost)}." actions=${{ "Change the price": send }} close=${close}>
      <${Field} label="Price (${shop.plant.currency})" name="price" type="number" min="0" step="any" value=${order.price} required hint="For the whole order" />
    <//>`;
}
