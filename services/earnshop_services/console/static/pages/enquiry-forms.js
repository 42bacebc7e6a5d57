import { html, useState } from "../lib.js";
import { enter, now, shop } from "../api.js";
import { count, due, exactMoney, forInput, sentence } from "../format.js";
import { Ask, Field, VERDICTS } from "../parts.js";
import { go } from "../route.js";

const FEATURE = "feature:";

export const freshId = (letter) =>
  `${letter}${forInput(now()).slice(2, 10).replaceAll("-", "")}-${100 + Math.floor(900 * Math.random())}`;

/** The product, with the features that it needs, its quantity and its price. */
export function ProductFields({ products = shop.plant.products, priceNeeded, quantity, price }) {
  const [name, setName] = useState(products[0]?.id);
  return html`
    <${Field} label="Product" name="product" options=${products.map((one) => one.id)} required onChange=${(event) => setName(event.target.value)} />
    <${Field} label="Quantity" name="quantity" type="number" min="1" step="1" value=${quantity} required />
    ${products
      .find((one) => one.id === name)
      ?.features.map(
        (feature) => html`
      <${Field} key=${feature.id} label=${sentence(feature.id)} name=${FEATURE + feature.id} placeholder=${feature.default}
        type=${feature.kind === "number" ? "number" : "text"} step="any" />`,
      )}
    <${Field} key="price" label="Price (${shop.plant.currency})" name="price" type="number" min="0" step="any" value=${price} required=${priceNeeded}
      hint=${priceNeeded ? "For the whole order" : "For the whole order. Leave it empty to get only a quote"} />`;
}

export function enquiryOf(values) {
  const pairs = Object.entries(values),
    isFeature = ([name]) => name.startsWith(FEATURE);
  const features = Object.fromEntries(
    pairs.filter(isFeature).map(([name, value]) => [name.slice(FEATURE.length), value]),
  );
  return { ...Object.fromEntries(pairs.filter((pair) => !isFeature(pair))), features };
}

export const answered = (id) => (outcome) => {
  const last = (path) => outcome.answers.findLast((one) => one.path === path && one.data.enquiry === id)?.data;
  const decision = last("enquiry/decided"),
    quote = last("quote/issued");
  if (decision?.reason === "proposed") return `${id} waits for your decision.`;
  if (decision)
    return `${id} is ${VERDICTS[decision.verdict]}${decision.verdict === "accept" ? `, for ${due(decision.promised)}` : ""}.`;
  return quote ? `${id} is quoted from ${exactMoney(quote.lowest_price)}.` : `${id} is entered.`;
};

export async function sendEnquiry(enquiry) {
  await enter("enquiry/received", enquiry, answered(enquiry.id));
  go("enquiries", { id: enquiry.id });
}

export function NewEnquiry({ close }) {
  if (!shop.plant.products.length) {
    const about =
      "The plant has no products yet. Add one on the Plant page, under Products.";
    return html`<${Ask} title="New enquiry" about=${about} actions=${{}} close=${close} />`;
  }
  const send = ({ confidence, quantities, ...values }) =>
    sendEnquiry({
      ...enquiryOf(values),
      confidence: confidence && confidence / 100,
      quantities: quantities?.split(/[\s,;]+/).filter(Boolean),
    });
  return html`
    <${Ask} title="New enquiry" actions=${{ "Send enquiry": send }} close=${close}>
      <${Field} label="Enquiry number" name="id" value=${freshId("Q")} maxlength="200" required onFocus=${(event) => event.target.select()} />
      <${Field} label="Customer" name="customer" maxlength="200" />
      <${ProductFields} />
      <${Field} label="Due" name="due" type="date" hint="By the end of that day. Leave it empty to get a date" />
      <details class="wide"><summary>More terms</summary><div class="fields">
        <${Field} label="Reply by" name="reply_by" type="datetime-local" hint="It may wait for a batch until then" />
        <${Field} label="Material arrives" name="material_arrives" type="datetime-local" />
        <${Field} label="Latest date" name="deadline" type="date" hint="That the customer would take, at a penalty" />
        <${Field} label="Penalty a day late (${shop.plant.currency})" name="late_penalty_per_day" type="number" min="0" step="any" />
        <${Field} label="Priority" name="priority" type="number" min="0" max="9" hint="0 is ordinary, 9 the greatest rush" />
        <${Field} label="Confidence in the date (%)" name="confidence" type="number" min="0" max="99.9" step="any" />
        <${Field} label="Further quantities to quote" name="quantities" placeholder="50 100 200" wide />
      </div></details>
    <//>`;
}

export function uploadInWords(outcome) {
  const verdicts = new Map();
  for (const { path, data } of outcome.answers) {
    if (path === "quote/issued" && !verdicts.has(data.enquiry))
      verdicts.set(data.enquiry, data.margin == null ? "quoted" : "waiting");
    if (path === "enquiry/decided")
      verdicts.set(data.enquiry, data.reason === "proposed" ? "waiting" : VERDICTS[data.verdict]);
  }
  const all = [...verdicts.values()],
    parts = [...new Set(all)].sort().map((word) => `${all.filter((one) => one === word).length} ${word}`);
  return `${count(all.length, "enquiry", "enquiries")} entered: ${parts.join(", ")}.`;
}

/** The same enquiry on other terms, under a new number. */
export function AskAgain({ enquiry, terms, askPrice, title, about, close }) {
  const { deadline, received, reply_by, ...kept } = enquiry,
    again = enquiry.replaces && enquiry.id.match(/^(.*)-r(\d+)$/);
  const id = again ? `${again[1]}-r${Number(again[2]) + 1}` : `${enquiry.id.slice(0, 190)}-r1`;
  const send = (values) => sendEnquiry({ ...kept, ...terms, ...values, replaces: enquiry.id });
  return html`
    <${Ask} title=${title} about=${about} actions=${{ "Send as new enquiry": send }} close=${close}>
      <${Field} label="New enquiry number" name="id" value=${id} maxlength="200" required />
      ${askPrice && html`<${Field} label="Price (${shop.plant.currency})" name="price" type="number" min="0" step="any" value=${terms.price} required />`}
    <//>`;
}
