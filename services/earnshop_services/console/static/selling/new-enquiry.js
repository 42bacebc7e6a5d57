// The form for an enquiry: one or more lines, each for a product or a one-off part.
import { html, useState } from "../lib.js";
import { Refusal, shop } from "../api.js";
import { number, sentence } from "../format.js";
import { Ask, Check, Field } from "../parts.js";
import { Add, keyOf, More, Remove, useRedraw } from "../parts/inputs.js";
import { Lines } from "../parts/instructions.js";
import { freshId, sendEnquiry } from "../pages/enquiry-forms.js";
import { freshPart, OneOff, workOf } from "./one-off.js";
import { quantitiesIn } from "./quantities.js";

// No id has a line break, so this cannot be a product's.
const ONE_OFF = "\n";

const freshLine = () => ({ product: shop.plant.products[0]?.id ?? ONE_OFF, part: freshPart(), features: {} });

/** What the line's workstations ask to know of the part. A copy asks what its original did. */
function featuresOf({ product, part: { like } }) {
  const name = product === ONE_OFF ? like?.name : product,
    known = Object.entries((product === ONE_OFF && like?.features) || {});
  const stated = known.map(([id, value]) => ({ id, kind: typeof value, copied: value }));
  return stated.length ? stated : (shop.plant.products.find((one) => one.id === name)?.features ?? []);
}

function asSent(line) {
  const { product, quantity, price, due } = line;
  const features = featuresOf(line).map(({ id, copied }) => [id, line.features[id] ?? copied]);
  return {
    ...(product === ONE_OFF ? workOf(line.part) : { product }),
    ...{ quantity, price, due, quantities: quantitiesIn(line.quantities), features: Object.fromEntries(features) },
  };
}

function understood(text) {
  try {
    const quantities = quantitiesIn(text).map((one) => number(one));
    return quantities.length ? `Also quotes ${quantities.join(" and ")} pieces` : "With spaces between them";
  } catch (error) {
    return error.message;
  }
}

function Line({ line }) {
  const redraw = useRedraw(),
    { products, currency } = shop.plant;
  const sets = (owner, name) => (event) => {
    owner[name] = event.target.value === ONE_OFF ? ONE_OFF : event.target.value.trim() || undefined;
    redraw();
  };
  const feature = ({ id, kind, copied, default: usual }) => html`
    <${Field} key=${id + copied} label=${sentence(id)} value=${line.features[id] ?? copied} placeholder=${usual}
      type=${kind === "number" ? "number" : "text"} step="any" onInput=${sets(line.features, id)} />`;
  return html`
    <${Field} label="Product" value=${line.product} onInput=${sets(line, "product")}
      options=${[...products.map((one) => one.id), [ONE_OFF, "A one-off part…"]]} />
    <${Field} label="Quantity" type="number" min="1" step="1" required onInput=${sets(line, "quantity")} />
    ${line.product === ONE_OFF && html`<${OneOff} part=${line.part} changed=${redraw} />`}
    ${featuresOf(line).map(feature)}
    <${Field} key="price" label="Price (${currency})" type="number" min="0" step="any" onInput=${sets(line, "price")}
      hint="For all pieces. Leave it empty, and Earnshop quotes one" />
    <${Field} key="due" label="Due" type="date" onInput=${sets(line, "due")} hint="Leave it empty, and Earnshop offers a date" />
    <${Field} key="more" label="Further quantities to quote" placeholder="50 100 200" wide onInput=${sets(line, "quantities")}
      hint=${understood(line.quantities)} />`;
}

export function NewEnquiry({ close }) {
  const [lines, setLines] = useState(() => [freshLine()]),
    several = lines.length > 1;
  const send = ({ confidence, received, singly, ...terms }) => {
    let asked;
    try {
      asked = lines.map(asSent);
    } catch (error) {
      throw error instanceof RangeError ? new Refusal([error.message]) : error;
    }
    return sendEnquiry({
      ...terms,
      ...(several ? { lines: asked, whole: !singly } : asked[0]),
      confidence: confidence && confidence / 100,
      received: received && `${received}T23:59`,
    });
  };
  const group = (line, index) => html`
    <section class="wide enquiry-line ${several ? "several" : ""}" key=${keyOf(line)} aria-label="Line ${index + 1}">
      ${
        several &&
        html`<header>
          <h3>Line ${index + 1}</h3>
          <${Remove} what="line ${index + 1}" does=${() => setLines(lines.filter((other) => other !== line))} />
        </header>`
      }
      <div class="fields"><${Line} line=${line} /></div>
    </section>`;
  return html`
    <${Ask} title="New enquiry" actions=${{ "Send enquiry": send }} close=${close}>
      <${Field} label="Enquiry number" name="id" value=${freshId("Q")} maxlength="200" required onFocus=${(event) => event.target.select()} />
      <${Field} label="Customer" name="customer" maxlength="200" />
      ${lines.map(group)}
      <${Add} does=${() => setLines([...lines, freshLine()])}>Add a line<//>
      <${More} title="More terms">
        <${Field} label="Order expected by" name="received" type="date" hint="The dates leave the customer until then to answer" />
        <${Field} label="Material arrives" name="material_arrives" type="datetime-local" />
        <${Field} label="Reply by" name="reply_by" type="datetime-local" hint="It may wait for a batch until then" />
        <${Field} label="Latest date" name="deadline" type="date" hint="That the customer would take, at a penalty" />
        <${Field} label="Penalty a day late (${shop.plant.currency})" name="late_penalty_per_day" type="number" min="0" step="any" />
        <${Field} label="Priority" name="priority" type="number" min="0" max="9" hint="0 is ordinary, 9 the greatest rush" />
        <${Field} label="Confidence in the date (%)" name="confidence" type="number" min="0" max="99.9" step="any" />
        ${several && html`<${Check} label="Each line may be accepted by itself" name="singly" />`}
        <${Lines} label="Instructions for this order" name="instructions" hint="On the tablet and the traveller, after the product's own" />
        <${Field} label="Link to this order's drawing" name="drawing_url" placeholder="https://" wide hint="It replaces the product's, for this order" />
      <//>
    <//>`;
}
