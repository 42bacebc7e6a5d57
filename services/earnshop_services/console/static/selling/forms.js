// The dialogs with which a quote is won, lost or revised, and a rejection is overruled.
import { html, useState } from "../lib.js";
import { enter, Refusal, shop } from "../api.js";
import { count, due, exactMoney, goods, number } from "../format.js";
import { Ask, Check, Field, Table } from "../parts.js";
import { answered } from "../pages/enquiry-forms.js";
import { asRushOrder, InTheWay } from "./in-the-way.js";
import { LOSSES, unitPrice } from "./words.js";

const IF_NO_ROOM = {
  refuse: "Do not book it",
  "move-date": "Book it for the first day that holds",
  "keep-date": "Keep the date, even if this order or another will be late",
};

const offerInWords = (offer) =>
  `${count(offer.quantity, "piece")} by ${due(offer.date)} for ${exactMoney(offer.price)}${offer.faster ? " (faster)" : ""}`;

/** Enters an event that books `orders`, and whose refusal may name ways round it. These are offered only from then on. */
function useWaysRound() {
  const [said, setSaid] = useState(""),
    [refused, setRefused] = useState([]);
  const attempt = (orders, ...event) =>
    enter(...event).catch((error) => {
      setSaid(`${said} ${error.message}`);
      setRefused(error.message.includes("all the same") ? orders : []);
      throw error;
    });
  const [late, cheap] = [said.includes("all the same"), said.includes("at any price")];
  const ways = html`
    ${cheap && html`<${Check} label="Book it at any price" name="at_any_price" />`}
    ${refused.length > 0 && html`<${InTheWay} enquiries=${refused} />`}
    ${late && html`<${Field} label="If there is no room by that date" name="if_no_room" options=${Object.entries(IF_NO_ROOM)} wide />`}`;
  return { attempt, ways };
}

function OrderedLine({ line, index, several }) {
  const [ordered, setOrdered] = useState(true),
    { id, product, quantity } = line.enquiry;
  const options = [
    ...line.prices.map((offer, n) => [String(n), offerInWords(offer)]),
    ...(several ? [["", "Not ordered"]] : []),
  ];
  return html`
    <${Field} label=${several ? `${id}: ${product ?? "parts"}` : "The customer takes"} name="offer-${index}" wide options=${options}
      value=${String(line.prices.findIndex((offer) => offer.quantity === quantity))} onInput=${(event) => setOrdered(event.target.value !== "")} />
    ${
      ordered &&
      html`
      <details class="wide agreed"><summary>Other terms were agreed</summary><div class="fields">
        <${Field} label="Agreed date" name="due-${index}" type="date" />
        <${Field} label="Agreed price (${shop.plant.currency})" name="price-${index}" type="number" min="0" step="any" hint="For all pieces" />
        <${Field} label="Agreed quantity" name="quantity-${index}" type="number" min="1" step="1" hint="It needs a price too" />
      </div></details>`
    }`;
}

export function Won({ quote, close }) {
  const { attempt, ways } = useWaysRound(),
    offered = quote.lines.filter((line) => line.prices.length);
  const tell = ({ answers }) => {
    const orders = answers.find((one) => one.path === "quote/closed")?.data.orders ?? [];
    return `${quote.id} is won, and booked for ${[...new Set(orders.map((one) => due(one.due)))].join(" and ")}.`;
  };
  const book = (values) => {
    const orders = [];
    const lines = offered.flatMap(({ enquiry, prices }, index) => {
      const [offer, price, quantity, date] = ["offer", "price", "quantity", "due"].map(
        (name) => values[`${name}-${index}`],
      );
      if (offer === undefined) return [];
      const taken = prices[offer],
        same = !quantity || Number(quantity) === taken.quantity;
      const terms = { quantity: quantity ?? taken.quantity, due: date ?? taken.date };
      orders.push(asRushOrder(enquiry, { ...terms, price: price ?? taken.price }));
      return { line: enquiry.id, faster: same && taken.faster, price, ...terms };
    });
    if (!lines.length) throw new Refusal(["No line is ordered. Choose one, or close this and mark the quote as lost."]);
    const { at_any_price, if_no_room } = values;
    const won = { quote: quote.id, lines, at_any_price: Boolean(at_any_price), if_no_room };
    return attempt(orders, "quote/won", won, tell);
  };
  return html`
    <${Ask} title="The customer orders ${quote.id}" actions=${{ "Book the order": book }} close=${close}
      about="It keeps its number. The date and the price are checked against today's plan first.">
      ${offered.map((line, index) => html`<${OrderedLine} ...${{ line, index }} several=${offered.length > 1} />`)}
      ${ways}
    <//>`;
}

export const Lost = ({ quote, close }) => html`
  <${Ask} title="${quote.id} is lost" about="It counts in the hit rate. You can still revise it, or win it." close=${close}
    actions=${{ "Mark as lost": (values) => enter("quote/lost", { quote: quote.id, ...values }, `${quote.id} is marked as lost.`) }}>
    <${Field} label="Why" name="reason" options=${Object.entries(LOSSES)} value="other" wide />
    <${Field} label="Remark" name="remark" maxlength="500" placeholder="Such as who got it, and at what price" wide />
  <//>`;

export function Revise({ quote, close }) {
  const rows = quote.lines.flatMap(({ enquiry, prices }) =>
    prices.filter((offer) => !offer.faster).map((offer) => ({ ...offer, line: enquiry.id, product: enquiry.product })),
  );
  const own = (row) =>
    quote.unit_prices.find((one) => one.line === row.line && one.quantity === row.quantity)?.unit_price;
  const revise = ({ markup, valid_until, note = "", ...typed }) => {
    const unit_prices = rows.map(({ line, quantity }, index) => ({
      line,
      quantity,
      unit_price: typed[`unit-${index}`],
    }));
    const data = { markup: `${markup} %`, valid_until, note, unit_prices: unit_prices.filter((one) => one.unit_price) };
    return enter("quote/revised", { quote: quote.id, ...data }, `${quote.id} is revised, with today's dates.`);
  };
  const input = (row, index) => html`
    <input name="unit-${index}" type="number" min="0" step="0.0001" defaultValue=${own(row) ?? ""} placeholder="by markup"
      aria-label="Own price a piece for ${goods(row)}" />`;
  return html`
    <${Ask} title="Revise ${quote.id}" actions=${{ "Revise the quote": revise }} close=${close}
      about="Its costs and dates are worked out again on today's plan. No price goes under the lowest.">
      <${Field} label="Markup on the cost (%)" name="markup" type="number" min="0" max="999" step="0.01" required value=${Number((100 * quote.markup).toFixed(2))} />
      <${Field} label="Valid until" name="valid_until" type="date" hint="If empty, as long from today as is usual" />
      <div class="wide own-prices">
        <${Table} rows=${rows} empty="It has no prices." columns=${[
          ["For", goods, "text"],
          ["Cost a piece", (row) => number(row.cost / row.quantity, row.cost < row.quantity ? 4 : 2), "number"],
          ["Quoted a piece", (row) => unitPrice(row.unit_price), "number"],
          ["Own price a piece", input, "number"],
        ]} />
      </div>
      <${Field} label="Note for the customer" name="note" value=${quote.note} maxlength="2000" wide hint="It is printed under the prices" />
    <//>`;
}

export function Overrule({ file, close }) {
  const { attempt, ways } = useWaysRound(),
    { id, decision, enquiry } = file,
    whole = enquiry.whole !== false && enquiry.line_of;
  const accept = (values) => {
    // One line alone would understate what the whole enquiry pushes aside.
    const orders = whole ? [] : [asRushOrder(enquiry, { due: values.due })],
      tell = whole ? `${whole} is accepted.` : answered(id);
    return attempt(orders, "enquiry/overruled", { enquiry: id, ...values }, tell);
  };
  const about = whole
    ? `All lines of ${whole} are accepted, whether or not they pay.`
    : `${goods(enquiry)} for ${exactMoney(enquiry.price)}. It would ${decision.margin < 0 ? "lose" : "earn"} about ${exactMoney(Math.round(Math.abs(decision.margin)))}.`;
  return html`
    <${Ask} title="Accept ${whole || id} after all?" about=${about} actions=${{ "Accept it": accept }} close=${close}>
      <${Field} label="Agreed date" name="due" type="date" wide
        hint=${enquiry.due ? `If empty, ${due(enquiry.due)}, as asked` : "If empty, Earnshop promises one"} />
      ${ways}
    <//>`;
}
