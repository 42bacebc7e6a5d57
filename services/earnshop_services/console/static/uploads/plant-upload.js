// The upload of a plant's tables, into the plant in force or into the set-up's draft.
import { html } from "../lib.js";
import { count, number, sentence } from "../format.js";
import { Badge, Field, Table } from "../parts.js";
import { labelOf } from "../parts/inputs.js";
import { SECTIONS } from "../plant/sections.js";
import { changesBetween, valueInWords } from "../plant/wording.js";
import { Files, Flow } from "./flow.js";

const MOST_ROWS = 300;
const TONES = { removed: "bad", changed: "warn", added: "good" };

/** A new entry's listed fields. */
const described = ({ table, entry }, plant) =>
  (SECTIONS[table]?.fields ?? [])
    .filter((spec) => spec.column && valueInWords(spec, entry[spec.name], plant))
    .map((spec) => `${labelOf(spec, plant)}: ${valueInWords(spec, entry[spec.name], plant)}`)
    .join(" · ");

function Assumptions({ upload, plant }) {
  const { assumed } = upload.preview,
    some = (names) => `${names.slice(0, 6).join(", ")}${names.length > 6 ? ` and ${names.length - 6} more` : ""}`;
  const figure = (spec) =>
    (assumed[spec.name] || upload.options[spec.name]) &&
    html`
    <${Field} key=${spec.name} label=${labelOf(spec, plant)} type="number" min="0" step="any" value=${upload.options[spec.name]}
      placeholder=${assumed[spec.name] && `${number(plant.workstations.find((one) => [one.id, one.group].includes(assumed[spec.name][0]))[spec.name])} is assumed`}
      hint=${assumed[spec.name] ? `For ${some(assumed[spec.name])}` : "For the new machines that have none"}
      onChange=${({ target }) => upload.change({ options: { ...upload.options, [spec.name]: target.value } })} />`;
  const figures = SECTIONS.workstations.fields.map(figure).filter(Boolean);
  return (
    (figures.length > 0 || assumed.shifts) &&
    html`
    <div class="assumptions">
      <p><b>The tables do not say everything.</b> Prices and dates mean little until this is right. Each machine can be changed afterwards.</p>
      <div class="fields">${figures}</div>
      ${assumed.shifts && html`<p>No shifts are given for ${some(assumed.shifts)}, so the shop's usual ones are assumed.</p>`}
    </div>`
  );
}

/** `before` is the plant that the tables go into. `does` takes the preview's plant in its place. */
export function PlantUpload({ upload, before, title = "Tables of the plant", action, does }) {
  const { plant, whole } = upload.preview ?? {},
    order = Object.keys(TONES),
    changes = plant ? changesBetween(before, plant).sort((a, b) => order.indexOf(a.what) - order.indexOf(b.what)) : [];
  const counts = order.map((what) => `${changes.filter((one) => one.what === what).length} ${what}`).reverse();
  const files = html`
    <${Files} upload=${upload} name="files" several label="Workbooks or CSV files"
      hint="Machines, routings, bills of material or items, as your ERP exports them. A workbook from the Plant page works too." />`;
  return html`
    <${Flow} upload=${upload} title=${title} files=${files} ofPlant action=${changes.length > 0 && action} does=${does}>
      ${plant && html`<${Assumptions} upload=${upload} plant=${plant} />`}
      ${changes.length > 0 && html`<p class="inside"><b>${counts.join(", ")}.</b> ${whole ? "This is a whole plant, and replaces the present one." : "Whatever the tables do not mention stays as it is."}</p>`}
      <${Table} rows=${changes.slice(0, MOST_ROWS)} empty="Nothing. The plant has all that these tables say." columns=${[
        ["", (one) => html`<${Badge} tone=${TONES[one.what]}>${sentence(one.what)}<//>`, "rank"],
        ["What", (one) => one.place, "text"],
        ["How", (one) => one.detail ?? (one.entry && described(one, plant)), "text"],
      ]} />
      ${changes.length > MOST_ROWS && html`<p class="foot">And ${count(changes.length - MOST_ROWS, "more change")}.</p>`}
    <//>`;
}
