import { html } from "../lib.js";
import { address, enter, may, shop, useLive } from "../api.js";
import { amount, count, due, exactMoney, goods, percent, power, sentence, when } from "../format.js";
import { Ask, Badge, Card, Heading, Loading, Switch, Table, Two, useDialog } from "../parts.js";
import { go, link } from "../route.js";
import { NewEnquiry } from "../selling/new-enquiry.js";
import { Quotes } from "../selling/quotes.js";
import { Standing } from "../selling/words.js";
import { plainly } from "../words.js";
import { adviceOf, EnquiryPanel } from "./enquiry.js";

const name = (row) => html`
  <${Two} under=${[goods({ ...row, ...row.order }), row.customer].filter(Boolean).join(", ")}>
    <a class="opens" href=${link("enquiries", { id: (row.state === "quoted" && row.line_of) || row.id })}>${row.id}</a>
  <//>`;

function standing(row) {
  const advice = adviceOf(row.decision);
  const offers = row.decision?.counter_offers.length;
  return html`<${Two} under=${advice ? `Advice: ${advice}` : offers > 0 && count(offers, "counter-offer")}><${Standing} row=${row} /><//>`;
}

/** The earning power is as it was decided, so it is left out once the order's margin is far from that. */
const powerOf = ({ order, margin, earning_power_pct_per_hour: earning }) =>
  order && Math.abs(order.margin - margin) > 0.1 * Math.abs(margin) ? null : earning;

function why(row) {
  const { order } = row;
  if (order?.state === "cancelled") return `Cancelled on ${when(order.finish)}.`;
  if (order?.state === "finished") return `Finished on ${when(order.finish)}, and promised for ${due(order.promised)}.`;
  if (order)
    return `Promised for ${due(order.promised)}${order.late ? `, and planned to finish ${when(order.finish)}` : ""}.`;
  if (!row.decision) return `Lowest price ${exactMoney(row.lowest_price)}.`;
  return row.state === "accepted" ? `Promised for ${due(row.decision.promised)}.` : plainly(row.decision.reasons[0]);
}

function Choose({ proposal, group, waiting, close }) {
  const others = proposal.enquiries.filter((id) => waiting.has(id) && !group.enquiries.includes(id));
  const about = `This accepts ${group.enquiries.join(", ") || "no enquiry"}${others.length ? `, and rejects ${others.join(", ")}` : ""}.`;
  const take = () =>
    enter(
      "group/chosen",
      { batch: proposal.batch, group: group.id },
      `${count(group.enquiries.length, "enquiry", "enquiries")} accepted.`,
    );
  return html`<${Ask} title="Take the group “${group.id}”?" about=${about} actions=${{ "Take this group": take }} close=${close} />`;
}

function Groups({ proposal, waiting, open }) {
  const choosing = !proposal.taken && proposal.enquiries.some((id) => waiting.has(id));
  const members = (group) =>
    group.enquiries.length
      ? group.enquiries.map((id, n) => html`${n > 0 && ", "}<a class="id" href=${link("enquiries", { id })}>${id}</a>`)
      : "None";
  const choice = (group) =>
    group.id === proposal.taken
      ? html`<${Badge} tone="good">Taken<//>`
      : choosing &&
        may("planner") &&
        html`
    <button aria-label="Choose ${group.id}" onClick=${() => open(Choose, { proposal, group, waiting })}>Choose</button>`;
  return (
    (choosing || (proposal.taken && proposal.groups.length > 1)) &&
    html`
    <${Card} title=${choosing ? "Groups to choose from" : "Groups of the last batch"}
      note="${count(proposal.enquiries.length, "enquiry", "enquiries")}, ${when(proposal.time)}">
      <${Table} rows=${proposal.groups} id=${(group) => group.id} columns=${[
        [
          "Group",
          (g) => html`<${Two} under=${g.description}><b>${sentence(g.id.replaceAll("-", " "))}</b><//>`,
          "text",
        ],
        ["Accepts", members, "text"],
        [html`<${Two} under=${shop.plant.currency}>Margin<//>`, (g) => amount(g.margin), "number"],
        [
          html`<${Two} under=${shop.plant.currency}>Its hours are worth<//>`,
          (g) => amount(g.displaced),
          "number extra",
        ],
        [html`<${Two} under="% a year">Earning power<//>`, (g) => power(g.earning_power_pct_per_hour), "number extra"],
        [html`<${Two} under="of a late order">Risk<//>`, (g) => percent(g.risk), "number"],
        ["", choice, "number"],
      ]} />
    <//>`
  );
}

export function Enquiries({ parameters: { id, show } }) {
  const { data, error } = useLive(address("enquiries")),
    [dialog, open] = useDialog(),
    { currency, mode } = shop.plant;
  const sums = [
    [
      html`<${Two} under=${currency}>Price<//>`,
      (row) => amount(row.order?.price ?? row.price ?? row.selling_price),
      "number",
    ],
    [
      html`<${Two} under=${currency}>Margin<//>`,
      ({ order, margin }) =>
        html`<span class=${(order?.margin ?? margin) < 0 ? "loss" : ""}>${amount(order?.margin ?? margin)}</span>`,
      "number",
    ],
    [html`<${Two} under="% a year">Earning power<//>`, (row) => power(powerOf(row)), "number"],
  ];
  const next =
    mode === "manual"
      ? "You decide. Earnshop advises"
      : data?.next_decision && `Earnshop decides next at ${when(data.next_decision)}`;
  return html`
    <${Heading} title="Enquiries">
      <${Switch} label="Show" value=${show ?? ""} options=${[
        ["", "Decisions"],
        ["quotes", "Quotes"],
      ]} choose=${(one) => go("enquiries", { show: one })} />
      ${
        may("planner") &&
        html`
        <a class="button" href=${link("upload")}>Upload a spreadsheet</a>
        <button class="primary" onClick=${() => open(NewEnquiry)}>New enquiry</button>`
      }
    <//>
    <div class="beside ${id ? "open" : ""}">
      ${
        show === "quotes"
          ? html`<${Quotes} chosen=${id} />`
          : !data
            ? html`<${Loading} error=${error} />`
            : html`
        <div class="stack">
          <${Card} title="Waiting, by earning power" note=${next}>
            <${Table} rows=${data.waiting} id=${(row) => row.id} chosen=${id} empty="No enquiry is waiting." columns=${[
              ["Rank", (_, index) => index + 1, "rank"],
              ["Enquiry", name, "text"],
              ["State", standing],
              ...sums,
              ["Due", (row) => due(row.due), "extra"],
              ["Reply by", (row) => due(row.reply_by), "extra"],
            ]} />
          <//>
          ${data.proposal && html`<${Groups} proposal=${data.proposal} waiting=${new Set(data.waiting.map((row) => row.id))} open=${open} />`}
          <${Card} title="Answered lately" tools=${html`<a href=${link("history")}>All decisions</a>`}>
            <${Table} rows=${data.answered} id=${(row) => row.id} chosen=${id}
              empty="Nothing has been answered yet. An enquiry with a price gets a decision, and one without gets a quote."
              columns=${[["Enquiry", name, "text"], ["Answer", standing], ...sums, ["Why", why, "text why extra"]]} />
          <//>
        </div>`
      }
      ${id && html`<${EnquiryPanel} key=${id} id=${id} close=${() => go("enquiries", { show })} />`}
    </div>
    ${dialog}`;
}
