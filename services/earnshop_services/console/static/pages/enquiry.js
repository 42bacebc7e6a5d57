// All that is known of one enquiry, in a panel beside a list.
import { html, useLayoutEffect, useRef } from "../lib.js";
import { address, enter, may, useLive } from "../api.js";
import { amount, due, duration, exactMoney, goods, money, number, percent, power, when, work } from "../format.js";
import { Act, Ask, Facts, Loading, State, stateOf, Table, Two, useDialog, VERDICTS } from "../parts.js";
import { link } from "../route.js";
import { answered, AskAgain } from "./enquiry-forms.js";

export const TECHNIQUES = {
  stated: "stated times",
  analytical: "formulas",
  table: "measurements",
  guess: "a guess",
  pooled: "pooled model",
  knn: "nearest neighbours",
  neural: "neural network",
};
const WHO = { earnshop: "Earnshop", manager: "a manager", customer: "the customer" };

export const adviceOf = (decision) =>
  decision?.reason === "proposed" && decision.reasons[0].match(/would (accept|reject)/)?.[1];
const rule = (id, verdict) => enter("enquiry/decided", { enquiry: id, verdict }, answered(id));

const Reject = ({ id, close }) => html`
  <${Ask} title="Reject ${id}?" about="A rejection is final. The customer would have to enquire again." danger close=${close}
    actions=${{ "Reject it": () => rule(id, "reject") }} />`;

const bought = (terms) => `, with ${work(terms)} bought at ${exactMoney(terms.cost_per_piece)} a piece`;

function Offers({ file, decision, open }) {
  const take = (offer) =>
    open(AskAgain, {
      enquiry: file.enquiry,
      terms: {
        price: offer.price,
        due: offer.due,
        ...(offer.subcontract.length && { subcontract: offer.subcontract }),
      },
      title: "The customer takes the counter-offer",
      about:
        `${goods(file.enquiry)} for ${exactMoney(offer.price)}${offer.due ? `, due ${due(offer.due)}` : ""}${offer.subcontract.map(bought).join("")}.` +
        " It is checked against the plan once more.",
    });
  return (
    decision.counter_offers.length > 0 &&
    html`
    <h3>Counter-offers</h3>
    ${decision.counter_offers.map(
      (offer) => html`
      <div class="offer" key=${offer.kind}>
        <p>${offer.text}</p>
        ${may("planner") && !file.replaced_by && html`<button onClick=${() => take(offer)}>Take up</button>`}
      </div>`,
    )}`
  );
}

function QuoteOf({ quote }) {
  const parts = Object.entries(quote.breakdown ?? {}).filter(([, cost]) => cost > 0);
  const steps = quote.jobs.flatMap((job) => job.operations.map((step) => ({ ...step, job: job.job })));
  const settings = (step) => Object.entries(step.settings).map((pair) => pair.join(" "));
  const basis = ({ basis }) => basis && `${duration(basis.low_minutes)} to ${duration(basis.high_minutes)}`;
  return html`
    <h3>Quote <span class="note">as of ${when(quote.time)}</span></h3>
    <${Facts} facts=${[
      [
        "Cost",
        html`<${Two} under=${parts.map(([name, cost]) => `${name} ${amount(cost)}`).join(", ")}>${exactMoney(quote.cost)}<//>`,
      ],
      ["Lowest price", exactMoney(quote.lowest_price)],
      ["Earliest finish", quote.earliest ? when(quote.earliest) : "It cannot be made"],
      ["Dividing lots for that adds", quote.earliest_splitting_cost != null && exactMoney(quote.earliest_splitting_cost)],
      [
        "Date to offer",
        quote.promised &&
          html`
        <${Two} under=${quote.confidence > 0 && `holds with ${percent(quote.confidence)} confidence`}>${due(quote.promised)}<//>`,
      ],
    ]} />
    ${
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
        ["Cost", (s) => amount(s.cost), "number"],
      ]} />
    </details>`;
}

const Grounds = ({ record }) => html`
  <details><summary>What the decision rested on</summary>
    <${Facts} facts=${[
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

function Story({ file, record, open }) {
  const { id, enquiry, quote } = file,
    decision = record?.decision,
    waits = ["waiting", "deferred"].includes(file.state);
  const { margin, earning_power_pct_per_hour: earning } = record === file.record ? file : decision;
  const advised = !decision || adviceOf(decision) === "accept";
  const order = () =>
    open(AskAgain, {
      enquiry,
      terms: { price: Math.ceil(quote.lowest_price) },
      askPrice: true,
      title: `The customer orders ${id}`,
      about: `${goods(enquiry)}. The lowest price is ${exactMoney(quote.lowest_price)}.`,
    });
  return html`
    ${enquiry && html`<p class="lead">${goods(enquiry)}${enquiry.customer && ` for ${enquiry.customer}`}</p>`}
    <${Facts} facts=${[
      ["Price", enquiry?.price != null && exactMoney(enquiry.price)],
      ["Due", enquiry?.due && due(enquiry.due)],
      ["Margin", margin != null && money(margin)],
      ["Earning power", earning != null && `${power(earning)} % an hour`],
      [
        "Promised",
        decision?.promised &&
          html`
        <${Two} under=${decision.confidence != null && `${decision.confidence > 0.99 ? "over 99 %" : percent(decision.confidence)} likely to be kept`}>${due(decision.promised)}<//>`,
      ],
      ["Reply by", waits && enquiry.reply_by && due(enquiry.reply_by)],
      [
        "Replaces",
        enquiry?.replaces && html`<a href=${link("enquiries", { id: enquiry.replaces })}>${enquiry.replaces}</a>`,
      ],
      [
        "Replaced by",
        file.replaced_by && html`<a href=${link("enquiries", { id: file.replaced_by })}>${file.replaced_by}</a>`,
      ],
    ]} />
    <div class="actions">
      ${
        waits &&
        may("planner") &&
        html`
        <${Act} kind=${advised ? "primary" : ""} does=${() => rule(id, "accept")}>Accept<//>
        <button onClick=${() => open(Reject, { id })}>Reject</button>
        <${Act} does=${() => rule(id, "defer")}>Defer<//>`
      }
      ${
        file.state === "quoted" &&
        enquiry &&
        quote?.promised &&
        !file.replaced_by &&
        may("planner") &&
        html`
        <button class="primary" onClick=${order}>Order at a price</button>`
      }
      ${file.open && html`<a class="button" href=${link("schedule", { order: id })}>Show in the schedule</a>`}
    </div>
    ${
      decision &&
      html`
      <h3>${decision.reason === "proposed" ? "Advice" : `Why it was ${VERDICTS[decision.verdict]}`}
        ${" "}<span class="note">by ${record.user ?? WHO[record.decided_by]}, ${when(decision.time)}</span></h3>
      <ul class="reasons">${decision.reasons.map((reason) => html`<li>${reason}</li>`)}</ul>
      <${Offers} file=${file} decision=${decision} open=${open} />`
    }
    ${quote && html`<${QuoteOf} quote=${quote} />`}
    ${record && html`<${Grounds} record=${record} />`}`;
}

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
        <h2>${id}</h2>${file && html`<${State} state=${file.state} />`}
        <button class="quiet" aria-label="Close the enquiry" onClick=${close}>×</button>
      </header>
      ${file ? html`<${Story} file=${file} record=${record ?? file.record} open=${open} />` : html`<${Absent} error=${error} />`}
      ${dialog}
    </aside>`;
}
