// What a customer is offered, in the panel of an enquiry that came without a price.
import { html } from "../lib.js";
import { address, may, shop, useLive } from "../api.js";
import { amount, due, exactMoney, goods, number, percent, when } from "../format.js";
import { Loading, Table, Two } from "../parts.js";
import { Lost, Revise, Won } from "./forms.js";
import { LOSSES, markupOf, unitPrice } from "./words.js";

export const PdfLink = ({ id }) => html`
  <a class="button" href=${address("documents/quote.pdf", { id })} target="_blank">PDF for the customer</a>`;

/** What a planner should know before the quote goes out. */
function remarks({ enquiry, prices }, markup) {
  const own = prices.find((offer) => offer.quantity === enquiry.quantity);
  if (!own) return [`No plan can hold ${goods(enquiry)}, so there is no offer for it.`];
  const missed = enquiry.due && Date.parse(own.date) > Date.parse(enquiry.due);
  const floored = prices.some((offer) => !offer.faster && offer.lowest_price > offer.cost * (1 + markup) + 0.01);
  return [
    missed && `The customer asked for ${due(enquiry.due)}, which cannot be promised.`,
    floored && "The markup alone would be under the lowest price, which counts what the hours could earn otherwise.",
  ].filter(Boolean);
}

function Offers({ line, quote }) {
  const { enquiry, prices } = line;
  const price = (offer) =>
    offer.quantity === enquiry.quantity && !offer.faster
      ? html`<b>${number(offer.price, 2)}</b>`
      : number(offer.price, 2);
  return html`
    <div class="offers" role="group" aria-label="Prices of ${enquiry.id}">
      ${enquiry.line_of && html`<p><b>${enquiry.id}</b> ${goods(enquiry)}</p>`}
      ${
        prices.length > 0 &&
        html`<${Table} rows=${prices} columns=${[
          ["Pieces", (offer) => number(offer.quantity), "number"],
          ["Ready by", (offer) => html`<${Two} under=${offer.faster && "faster"}>${due(offer.date)}<//>`],
          [
            html`<${Two} under=${shop.plant.currency}>Price<//>`,
            (offer) => html`<${Two} under="${unitPrice(offer.unit_price)} a piece">${price(offer)}<//>`,
            "number",
          ],
          [
            "Markup",
            (offer) => html`<${Two} under="on ${amount(offer.cost)}">${percent(markupOf(offer))}<//>`,
            "number",
          ],
        ]} />`
      }
      ${quote.status !== "won" && remarks(line, quote.markup).map((text) => html`<p class="note">${text}</p>`)}
    </div>`;
}

function standing({ status, outcome, valid_until }) {
  if (status === "open") return `Valid until ${due(valid_until)}.`;
  if (status === "expired") return `It ran out on ${due(valid_until)}. Revise it to renew its dates.`;
  if (status === "won") return `Won on ${when(outcome.time)}.`;
  return `Lost on ${when(outcome.time)}. ${LOSSES[outcome.reason]}. ${outcome.remark}`;
}

export function SalesQuote({ id, open }) {
  const { data: quote, error } = useLive(address("quote", { id }));
  if (!quote) return html`<${Loading} error=${error} />`;
  const asked = quote.lines.flatMap(
    ({ enquiry, prices }) => prices.find((offer) => offer.quantity === enquiry.quantity) ?? [],
  );
  const acts = may("planner") && quote.status !== "won";
  return html`
    <h3>Quote${quote.revision > 1 && `, revision ${quote.revision}`} <span class="note">of ${when(quote.time)}</span></h3>
    ${quote.lines.map((line) => html`<${Offers} key=${line.enquiry.id} line=${line} quote=${quote} />`)}
    <p>
      ${asked.length > 1 && html`<b>In all ${exactMoney(Math.round(100 * asked.reduce((sum, offer) => sum + offer.price, 0)) / 100)}. </b>`}
      ${standing(quote)}
    </p>
    ${quote.note && html`<p class="note">Note for the customer: ${quote.note}</p>`}
    <div class="actions">
      <${PdfLink} id=${quote.id} />
      ${
        acts &&
        html`
        <button onClick=${() => open(Revise, { quote })}>Revise</button>
        ${quote.status !== "lost" && html`<button onClick=${() => open(Lost, { quote })}>Lost</button>`}
        ${asked.length > 0 && html`<button class="primary" onClick=${() => open(Won, { quote })}>Won</button>`}`
      }
    </div>`;
}
