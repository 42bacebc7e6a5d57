import { html, useState } from "../lib.js";
import { enter, now, shop } from "../api.js";
import { count, due, forInput, sentence } from "../format.js";
import { Field, VERDICTS } from "../parts.js";
import { current, go } from "../route.js";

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
  const decision = outcome.answers.findLast((one) => one.path === "enquiry/decided" && one.data.enquiry === id)?.data;
  if (decision?.reason === "proposed") return `${id} waits for your decision.`;
  if (decision)
    return `${id} is ${VERDICTS[decision.verdict]}${decision.verdict === "accept" ? `, for ${due(decision.promised)}` : ""}.`;
  const quoted = outcome.answers.some((one) => one.path === "quote/issued" && one.data.valid_until);
  return `${id} is ${quoted ? "quoted" : "entered"}.`;
};

const hasPrice = (enquiry) => [enquiry, ...(enquiry.lines ?? [])].some((one) => one.price != null);

export async function sendEnquiry(enquiry) {
  await enter("enquiry/received", enquiry, answered(enquiry.id));
  go("enquiries", {
    show: current().parameters.show === "quotes" && !hasPrice(enquiry) ? "quotes" : null,
    id: enquiry.id,
  });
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

/** The same enquiry on other terms, under its own number. */
export function askAgain(enquiry, terms) {
  const { deadline, received, reply_by, ...kept } = enquiry;
  return sendEnquiry({ ...kept, ...terms, replaces: enquiry.id });
}
