// How quotes, and the orders that came of them, are called and written.
import { html } from "../lib.js";
import { number, sentence } from "../format.js";
import { Badge, State } from "../parts.js";

const QUOTES = {
  open: ["Quoted", "info"],
  expired: ["Ran out", "plain"],
  won: ["Won", "good"],
  lost: ["Lost", "plain"],
};
export const LOSSES = {
  price: "The price was too high",
  date: "The date was too late",
  other: "Another reason, or none given",
};

/** With two decimals, and up to two more where it has them. */
export const unitPrice = (amount) => number(amount, 4).replace(/0{1,2}$/, "");
export const markupOf = (offer) => (offer.cost > 0 ? offer.price / offer.cost - 1 : null);
export const QuoteState = ({ state }) => html`<${Badge} tone=${QUOTES[state][1]}>${QUOTES[state][0]}<//>`;

function orderState({ state, late, risk }) {
  if (state === "finished") return late ? ["finished late", "warn"] : ["finished", "good"];
  if (state === "cancelled") return ["cancelled", "plain"];
  if (state === "held") return ["on hold", "warn"];
  return late ? ["will be late", "bad"] : risk ? ["at risk", "warn"] : ["accepted", "good"];
}

/** Where an enquiry stands now. An order that the book no longer has was closed long ago. */
export function Standing({ row }) {
  if (row.state === "quoted" && row.quote_state === "won" && row.line_of) return html`<${Badge}>Not ordered<//>`;
  if (row.state === "quoted" && row.quote_state) return html`<${QuoteState} state=${row.quote_state} />`;
  if (row.state !== "accepted") return html`<${State} state=${row.state} />`;
  const [words, tone] = row.order ? orderState(row.order) : ["closed", "plain"];
  return html`<${Badge} tone=${tone}>${sentence(words)}<//>`;
}
