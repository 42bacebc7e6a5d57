// All that is known of one enquiry, in a panel beside a list.
import { html, useLayoutEffect, useRef } from "../lib.js";
import { address, enter, may, useLive } from "../api.js";
import {
  amount,
  count,
  due,
  duration,
  exactMoney,
  goods,
  money,
  number,
  percent,
  power,
  sentence,
  when,
  work,
} from "../format.js";
import { Act, Ask, Facts, Loading, stateOf, Table, Two, useDialog, VERDICTS } from "../parts.js";
import { link } from "../route.js";
import { Overrule } from "../selling/forms.js";
import { PdfLink, SalesQuote } from "../selling/quote.js";
import { Standing } from "../selling/words.js";
import { plainly } from "../words.js";
import { answered, askAgain } from "./enquiry-forms.js";

export const TECHNIQUES = {
  stated: "stated times",
  analytical: "formulas",
  table: "measurements",
  guess: "a guess",
  median: "its own median",
  pooled: "pooled model",
  knn: "nearest neighbours",
  neural: "neural network",
};
const WHO = { earnshop: "Earnshop", manager: "a manager", customer: "the customer" };

export const adviceOf = (decision) =>
  decision?.reason === "proposed" && decision.reasons[0].match(/would (accept|reject)/)?.[1];
const rule = (id, verdict) => enter("enquiry/decided", { enquiry: id, verdict }, answered(id));

const Reject = ({ id, close }) => html`
  <${Ask} title="Reject ${id}?" about="You can overrule this later, if there is still room." danger close=${close}
    actions=${{ "Reject it": () => rule(id, "reject") }} />`;

const bought = (terms) => `, with ${work(terms)} bought at ${exactMoney(terms.cost_per_piece)} a piece`;

function TakeUp({ enquiry, offer, close }) {
  const terms = {
    price: offer.price,
    due: offer.due,
    ...(offer.subcontract.length && { subcontract: offer.subcontract }),
  };
  const about =
    `${goods(enquiry)} for ${exactMoney(offer.price)}${offer.due ? `, due ${due(offer.due)}` : ""}${offer.subcontract.map(bought).join("")}.` +
    " It keeps its number, and is checked against the plan once more.";
  return html`
    <${Ask} title="The customer takes the counter-offer" about=${about} close=${close}
      actions=${{ "Book the order": () => askAgain(enquiry, terms) }} />`;
}

function Offers({ file, decision, open }) {
  const standing = may("planner") && !file.replaced_by && !["accepted", "quoted"].includes(file.state);
  return (
    decision.counter_offers.length > 0 &&
    html`
    <h3>Counter-offers</h3>
    ${decision.counter_offers.map(
      (offer) => html`
      <div class="offer" key=${offer.kind}>
        <p>${offer.text}</p>
        ${standing && html`<button onClick=${() => open(TakeUp, { enquiry: file.enquiry, offer })}>Take up</button>`}
      </div>`,
    )}`
  );
}

/** Where there are selling prices, they have the dates and the further quantities. */
function QuoteOf({ quote, selling, quantity }) {
  const parts = Object.entries(quote.breakdown ?? {}).filter(([, cost]) => cost > 0);
  const steps = quote.jobs.flatMap((job) => job.operations.map((step) => ({ ...step, job: job.job })));
  const settings = (step) => Object.entries(step.settings).map((pair) => pair.join(" "));
  const costs = ({ basis }) => basis && `${amount(basis.low_cost)} to ${amount(basis.high_cost)}`;
  const basis = ({ basis }) => basis && `${duration(basis.low_minutes)} to ${duration(basis.high_minutes)}`;
  return html`
    <h3>Cost and time <span class="note">${quantity && `for ${count(quantity, "piece")}, `}as of ${when(quote.time)}</span></h3>
    <${Facts} facts=${[
      [
        "Cost",
        html`<${Two} under=${parts.map(([name, cost]) => `${name} ${amount(cost)}`).join(", ")}>${exactMoney(quote.cost)}<//>`,
      ],
      ["Lowest price", exactMoney(quote.lowest_price)],
      ["Earliest finish", quote.earliest ? when(quote.earliest) : "It cannot be made"],
      [
        "Dividing lots for that adds",
        quote.earliest_splitting_cost != null && exactMoney(quote.earliest_splitting_cost),
      ],
      [
        "Date to offer",
        !selling &&
          quote.promised &&
          html`
        <${Two} under=${quote.confidence > 0 && `holds with ${percent(quote.confidence)} confidence`}>${due(quote.promised)}<//>`,
      ],
    ]} />
    ${
      !selling &&
      quote.quantities.length > 0 &&
      html`<${Table} rows=${quote.quantities} columns=${[
        ["Quantity", (q) => number(q.quantity), "number"],
        ["Cost", (q) => amount(q.cost), "number"],
        ["Lowest price", (q) => number(q.lowest_price, 2), "number"],
        ["Date to offer", (q) => due(q.promised)],
      ]} />`
    }
    <details><summary>Operations, times and costs</summary>
      <${Table} rows=${steps} columns=${[
        [
          "Operation",
          (s) =>
            html`<${Two} under=${[s.workstation ?? s.subcontractor, ...settings(s), TECHNIQUES[s.basis?.technique]].filter(Boolean).join(", ")}>${s.job} / ${s.operation}<//>`,
          "text",
        ],
        [
          html`<${Two} under="80 % range">Time<//>`,
          (s) => html`<${Two} under=${basis(s)}>${duration(s.minutes)}<//>`,
          "number",
        ],
        [
          html`<${Two} under="80 % range">Cost<//>`,
          (s) => html`<${Two} under=${costs(s)}>${amount(s.cost)}<//>`,
          "number",
        ],
      ]} />
    </details>`;
}

const chance = ({ confidence }) => confidence != null && (confidence > 0.99 ? "over 99 %" : percent(confidence));

const Grounds = ({ record }) => html`
  <details><summary>What the decision rested on</summary>
    <${Facts} facts=${[
      ["Chance of the date, then", chance(record.decision)],
      ["Estimated cost", money(record.cost)],
      ["Estimated work", `${duration(record.minutes)} ± ${duration(record.sd_minutes)}`],
      ["Kept free before the date", record.allowance_min > 0 && `${duration(record.allowance_min)} of working time`],
      [
        "Hour prices",
        Object.entries(record.hour_prices)
          .filter(([, price]) => price >= 0.005)
          .map(([name, price]) => `${name} ${money(price)}`)
          .join(", ") || "None",
      ],
      ["Policy", `${record.policy}, ${record.mode}`],
      ["Batch", [record.batch, record.group].filter(Boolean).join(", group ")],
      ["Open orders", number(record.open_orders)],
      ["Versions", `plan ${record.plan_version}, models ${record.model_version}`],
    ]} />
  </details>`;

const to = (id) => id && html`<a href=${link("enquiries", { id })}>${id}</a>`;

/** An order's terms and outlook as they are now, with what they were where that differs. */
function orderFacts({ order, enquiry, decision, margin }) {
  const closed = ["finished", "cancelled"].includes(order.state);
  const since = (write, now, then) =>
    now != null &&
    html`<${Two} under=${then != null && write(then) !== write(now) && `was ${write(then)}`}>${write(now)}<//>`;
  return [
    ["Price", since(exactMoney, order.price, decision && enquiry.price)],
    ["Promised", since(due, order.promised, decision?.promised)],
    [closed ? "Real margin" : "Expected margin", since(money, order.margin, margin)],
    [
      { finished: "Finished", cancelled: "Cancelled" }[order.state] ?? "Planned finish",
      order.finish && when(order.finish),
    ],
    ["Quantity", decision && order.quantity !== enquiry.quantity && since(number, order.quantity, enquiry.quantity)],
  ];
}

function enquiryFacts(file, record) {
  const { enquiry, state } = file,
    { margin, earning_power_pct_per_hour: earning } = record === file.record ? file : record.decision;
  return [
    ["Price", enquiry?.price != null && exactMoney(enquiry.price)],
    ["Asked for", enquiry?.due && due(enquiry.due)],
    ["Margin", margin != null && money(margin)],
    [
      "Earning power",
      earning != null && html`<${Two} under="its margin, on the value that it ties up">${power(earning)} % a year<//>`,
    ],
    ["Promised", record?.decision.promised && due(record.decision.promised)],
    ["Reply by", ["waiting", "deferred"].includes(state) && enquiry.reply_by && due(enquiry.reply_by)],
  ];
}

function Actions({ file, open }) {
  const { id, enquiry, decision, state } = file,
    planner = may("planner");
  const advised = !decision || adviceOf(decision) === "accept";
  // Such as one from before the book kept quotes.
  const unpriced = state === "quoted" && !file.quote_state;
  const quotable = (unpriced || file.can_be_overruled) && enquiry && !enquiry.line_of && !file.replaced_by;
  const quote = () => askAgain(enquiry, { price: null });
  return html`
    <div class="actions">
      ${
        planner &&
        ["waiting", "deferred"].includes(state) &&
        html`
        <${Act} kind=${advised ? "primary" : ""} does=${() => rule(id, "accept")}>Accept<//>
        <button onClick=${() => open(Reject, { id })}>Reject</button>
        <${Act} does=${() => rule(id, "defer")}>Defer<//>`
      }
      ${planner && file.can_be_overruled && decision && html`<button onClick=${() => open(Overrule, { file })}>Accept after all</button>`}
      ${planner && quotable && html`<${Act} does=${quote}>Quote our own price<//>`}
      ${file.order && html`<a class="button" href=${link("orders", { id })}>Open the order</a>`}
      ${file.open && html`<a class="button" href=${link("schedule", { order: id })}>Show in the schedule</a>`}
      ${state === "accepted" && file.quote && !file.quote_state && html`<${PdfLink} id=${id} />`}
    </div>`;
}

function Story({ file, record, open }) {
  const { id, enquiry, quote, order } = file,
    decision = record?.decision;
  return html`
    ${enquiry && html`<p class="lead">${goods({ ...enquiry, ...order })}${enquiry.customer && ` for ${enquiry.customer}`}</p>`}
    <${Facts} facts=${[
      ...(order ? orderFacts(file) : enquiryFacts(file, record)),
      ["Line of", to(enquiry?.line_of)],
      ["Replaces", ![id, enquiry?.line_of].includes(enquiry?.replaces) && to(enquiry?.replaces)],
      ["Replaced by", to(file.replaced_by)],
    ]} />
    ${order?.risk && html`<p class="risk">${sentence(plainly(order.risk))}</p>`}
    <${Actions} file=${file} open=${open} />
    ${
      decision &&
      html`
      <h3>${decision.reason === "proposed" ? "Advice" : `Why it was ${VERDICTS[decision.verdict]}`}
        ${" "}<span class="note">by ${record.user ?? WHO[record.decided_by]}, ${when(decision.time)}</span></h3>
      <ul class="reasons ${order ? "note" : ""}">${decision.reasons.map((reason) => html`<li>${reason}</li>`)}</ul>
      <${Offers} file=${file} decision=${decision} open=${open} />`
    }
    ${file.quote_state && !enquiry?.line_of && html`<${SalesQuote} id=${id} open=${open} />`}
    ${quote && html`<${QuoteOf} quote=${quote} selling=${file.quote_state || order} quantity=${enquiry?.quantity} />`}
    ${record && html`<${Grounds} record=${record} />`}`;
}

/** An enquiry with lines. Each line has a panel of its own. */
function WithLines({ file, open }) {
  const { id, customer, lines } = file;
  const name = (row) => html`
    <${Two} under=${goods({ ...row, ...row.order })}><a class="opens" href=${link("enquiries", { id: row.id })}>${row.id}</a><//>`;
  const unordered = (row) => row.state === "quoted" && row.quote_state === "won";
  return html`
    <p class="lead">${count(lines.length, "line")}${customer && ` for ${customer}`}</p>
    ${file.quote_state && html`<${SalesQuote} id=${id} open=${open} />`}
    <h3>Lines</h3>
    <${Table} rows=${lines} id=${(row) => row.id} columns=${[
      ["Line", name, "text"],
      ["State", (row) => html`<${Standing} row=${row} />`],
      ["Price", (row) => !unordered(row) && amount(row.order?.price ?? row.price ?? row.selling_price), "number"],
      lines.some((row) => row.order) && ["Promised", (row) => due(row.order?.promised)],
    ]} />
    ${!file.quote_state && lines.some((row) => row.order) && html`<div class="actions"><${PdfLink} id=${id} /></div>`}`;
}

/** Lines may stand differently. Their enquiry is then as its quote is, or as its first line. */
const headOf = (file) =>
  file.lines?.length && file.quote_state ? { state: "quoted", quote_state: file.quote_state } : file;

const Absent = ({ error }) =>
  error?.status === 404
    ? html`<p class="note">It has not been answered yet, or long ago. The <a href=${link("history")}>history</a> has every decision.</p>`
    : html`<${Loading} error=${error} />`;

/** `record` is an earlier decision to show in place of the last. */
export function EnquiryPanel({ id, record, close }) {
  const { data, error } = useLive(address("enquiry", { id })),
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
  // An enquiry too old to be looked up still has the record that its row came with.
  const file = data ?? (error && record && { id, enquiry: record.enquiry, state: stateOf(record.decision) });
  return html`
    <aside class="card panel" ref=${panel} tabindex="-1" aria-label="Enquiry ${id}" onKeyDown=${(event) => event.key === "Escape" && close()}>
      <header>
        <h2>${id}</h2>${file && html`<${Standing} row=${headOf(file)} />`}
        <button class="quiet" aria-label="Close the enquiry" onClick=${close}>×</button>
      </header>
      ${
        !file
          ? html`<${Absent} error=${error} />`
          : html`<${file.lines?.length ? WithLines : Story} file=${file} record=${record ?? file.record} open=${open} />`
      }
      ${dialog}
    </aside>`;
}
