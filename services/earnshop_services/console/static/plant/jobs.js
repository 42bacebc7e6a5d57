// A kind of field for a product: its steps and material and, where it has a bill of material, its parts.
import { html } from "../lib.js";
import { Add, asRows, field, Inputs, keyOf, Remove } from "../parts/inputs.js";
import { forTheFloor } from "../parts/instructions.js";
import { freshStep, StepsEditor } from "../parts/steps-editor.js";

const added = new WeakSet();
const isMade = (job) => "routings" in job;
const hasMaterial = (job) => !("product" in job);
const isBought = (job) => hasMaterial(job) && !isMade(job);
const ids = (entries = []) => entries.map((one) => one.id);

const Attributes = asRows(
  (values = {}) => Object.entries(values).map(([name, value]) => ({ name, value })),
  (rows) => Object.fromEntries(rows.map((row) => [row.name, row.value])),
  { of: [field("name", "Attribute", "text", { required: true }), field("value", "Value", "text", { required: true })] },
);

export const JOB_FIELDS = [
  field("product", "Product", "choice", {
    when: (job) => !hasMaterial(job),
    required: true,
    options: (plant) => ids(plant.products),
  }),
  field("id", "Name of the part", "text", { when: (job) => added.has(job) && hasMaterial(job), required: true }),
  field("quantity_per", "How many go into one", "number", { when: (job, { main }) => job !== main, placeholder: "1" }),
  field("material_cost_per_piece", "Material a piece (¤)", "number", { when: hasMaterial, placeholder: "0" }),
  field("material_lead_time_min", "Days to get the material", "days", { when: hasMaterial, more: true }),
  field("item", "Taken from stock", "choice", {
    when: hasMaterial,
    more: true,
    options: (plant) => [["", "No"], ...ids(plant.items)],
  }),
  field("item_per_piece", "How much of it a piece takes", "number", {
    when: (job) => job.item,
    more: true,
    placeholder: "1",
  }),
  field("family", "Family", "text", {
    when: isMade,
    more: true,
    hint: "Its name in changeovers. If empty, the product's",
  }),
  field("after", "Waits for the parts", "list", {
    when: (job, { several }) => several && isMade(job),
    more: true,
    wide: true,
  }),
  field("attributes", "Attributes", Attributes, {
    when: isMade,
    more: true,
    add: "Add an attribute",
    hint: "What changeovers depend on, such as a colour.",
  }),
  ...forTheFloor({ when: isMade, more: true }),
];

export const freshJob = () => ({ routings: [{ id: "standard", operations: [freshStep()] }] });

/** The job that the others go into. */
function mainOf(jobs) {
  const waitedFor = new Set(jobs.flatMap((job) => job.after ?? []));
  return jobs.findLast((job) => isMade(job) && !added.has(job) && !waitedFor.has(job.id));
}

/** Names the jobs that the form does not ask a name for, and has the product wait for its new parts. */
export function withNames(product, formerName) {
  const main = mainOf(product.jobs),
    parts = [];
  const jobs = product.jobs.map((job) => {
    const named = { ...(isBought(job) && { material_cost_per_piece: 0 }), ...job };
    if (job === main && [undefined, formerName].includes(job.id)) named.id = product.id;
    if (added.has(job)) parts.push((named.id ??= job.product));
    return named;
  });
  const last = jobs[product.jobs.indexOf(main)];
  if (last && parts.length) last.after = [...new Set([...(last.after ?? []), ...parts])];
  return { ...product, jobs };
}

function Job({ job, context }) {
  return html`
    ${job.routings?.map(
      (routing) => html`
      ${job.routings.length > 1 && html`<h3 class="wide">Routing “${routing.id}”</h3>`}
      <${StepsEditor} key=${keyOf(routing)} steps=${routing.operations} context=${context} />`,
    )}
    <${Inputs} fields=${JOB_FIELDS} entry=${job} context=${context} />`;
}

export function Jobs({ value: jobs, set, context: plant }) {
  const main = mainOf(jobs),
    context = { ...plant, main, several: jobs.length > 1 };
  const add = (job) => () => set([...jobs, added.add(job) && job]);
  const remove = (job) => {
    for (const other of jobs) other.after &&= other.after.filter((name) => name !== job.id);
    set(jobs.filter((other) => other !== job));
  };
  const title = (job) =>
    `${isMade(job) ? "Made part" : isBought(job) ? "Bought part" : "Product as a part"}${added.has(job) ? "" : `: ${job.id}`}`;
  return html`
    ${main && html`<${Job} key=${keyOf(main)} job=${main} context=${context} />`}
    ${jobs
      .filter((job) => job !== main)
      .map(
        (job) => html`
      <section class="wide part" key=${keyOf(job)} aria-label=${title(job)}>
        <header><h3>${title(job)}</h3><${Remove} what="this part" does=${() => remove(job)} /></header>
        <div class="fields"><${Job} job=${job} context=${context} /></div>
      </section>`,
      )}
    <div class="wide adding">
      <span class="note">Parts that go into it:</span>
      <${Add} does=${add({})}>A bought one<//>
      <${Add} does=${add(freshJob())}>One with its own steps<//>
      ${plant.products.length > 0 && html`<${Add} does=${add({ product: undefined })}>Another product<//>`}
    </div>`;
}

export function stepsInWords(jobs) {
  const main = mainOf(jobs),
    steps = main?.routings[0].operations.map((step) => step.id).join(" → "),
    parts = jobs.filter((job) => job !== main).map((job) => job.id);
  return [steps, parts.length > 0 && `with ${parts.slice(0, 4).join(", ")}${parts.length > 4 ? ", …" : ""}`]
    .filter(Boolean)
    .join(", ");
}
