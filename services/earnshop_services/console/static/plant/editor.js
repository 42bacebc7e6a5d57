// One table of a plant as a list, with the dialogs that add, change and remove its entries.
import { html, useState } from "../lib.js";
import { Refusal } from "../api.js";
import { sentence } from "../format.js";
import { Ask, Badge, Card, Table, useDialog } from "../parts.js";
import { Inputs, labelOf, valueAt } from "../parts/inputs.js";
import { adding, changing, removing } from "./edits.js";
import { SECTIONS } from "./sections.js";
import { faultInWords, valueInWords } from "./wording.js";

const MOST_ROWS = 100,
  SEARCH_FROM = 12;
const NUMBERS = ["number", "whole", "days", "hours"];

/** Throws a refusal of the plant again, in the words of the forms. */
export const reworded = (plant) => (error) => {
  throw error.problems
    ? new Refusal(
        error.problems.map((text) => faultInWords(text, plant)),
        error.status,
      )
    : error;
};

/** With `entry` it changes that one, and with `like` it adds a copy. */
function EntryDialog({ table, entry, like, plant, save, another, close }) {
  const { fields, noun, fresh, finish = (one) => one } = SECTIONS[table],
    [seen] = useState(() => structuredClone(entry)),
    [draft] = useState(() => structuredClone(entry ?? (like ? { ...like, id: undefined } : (fresh?.(plant) ?? {}))));
  const send = () => {
    const finished = structuredClone(finish(draft, (entry ?? like)?.id));
    return save(entry ? changing(table, seen, finished) : adding(table, finished), entry?.id).catch(reworded(plant));
  };
  const actions = { Save: send, "Save and add another": another && (() => send().then(another)) };
  const title = entry ? `${sentence(noun)} ${entry.id}` : `New ${noun}${like ? `, like ${like.id}` : ""}`;
  return html`
    <${Ask} title=${title} actions=${actions} close=${close}>
      <${Inputs} fields=${fields} entry=${draft} context=${{ ...plant, isNew: !entry }} />
    <//>`;
}

function RemoveDialog({ table, entry, plant, save, close }) {
  const remove = () => save(removing(table, entry.id)).catch(reworded(plant));
  return html`<${Ask} title="Remove the ${SECTIONS[table].noun} ${entry.id}?" danger actions=${{ Remove: remove }} close=${close} />`;
}

/**
 * `save(edit, id)` makes an edit in the plant, or is refused. `assumed` lists by field the entries whose value is a
 * guess, and `blocked` says why nothing can be added yet.
 */
export function Section({ table, plant, save, title, about, assumed = {}, blocked }) {
  const section = SECTIONS[table],
    [dialog, open] = useDialog(),
    [search, setSearch] = useState(""),
    entries = plant[table] ?? [],
    given = { table, plant, save };
  const add = () => open(EntryDialog, { ...given, another: add });
  const found = entries.filter((entry) => entry.id.toLowerCase().includes(search.trim().toLowerCase()));
  const cell = (spec) => (entry) => html`
    ${assumed[spec.name]?.includes(entry.id) && html`<${Badge} tone="warn">assumed<//> `}
    ${valueInWords(spec, valueAt(entry, spec.name), plant) || "–"}`;
  const columns = [
    [
      "Name",
      (entry) =>
        html`<button class="link opens" onClick=${() => open(EntryDialog, { ...given, entry })}>${entry.id}</button>`,
      "text",
    ],
    ...section.fields
      .filter((spec) => spec.column)
      .map((spec) => [labelOf(spec, plant), cell(spec), NUMBERS.includes(spec.kind) ? "number" : "text"]),
    [
      html`<span class="unseen">Actions</span>`,
      (entry) => html`
      <button class="link" aria-label="Change ${entry.id}" onClick=${() => open(EntryDialog, { ...given, entry })}>Change</button>
      <button class="link" aria-label="Copy ${entry.id}" onClick=${() => open(EntryDialog, { ...given, like: entry })}>Copy</button>
      <button class="link" aria-label="Remove ${entry.id}" onClick=${() => open(RemoveDialog, { ...given, entry })}>Remove</button>`,
      "row-actions",
    ],
  ];
  const tools = html`
    <div class="actions">
      ${(search || entries.length > SEARCH_FROM) && html`<input type="search" aria-label="Find by name" placeholder="Find by name" onInput=${(event) => setSearch(event.target.value)} />`}
      ${!blocked && html`<button onClick=${add}>Add ${section.noun}</button>`}
    </div>`;
  return html`
    <${Card} title=${title ?? section.title} note=${about ?? section.about} tools=${tools}>
      <${Table} rows=${found.slice(0, MOST_ROWS)} id=${(entry) => entry.id} columns=${columns}
        empty=${search ? "None has such a name." : blocked || "None yet."} />
      ${found.length > MOST_ROWS && html`<p class="foot">These are the first ${MOST_ROWS} of ${found.length}. Find the others by name.</p>`}
    <//>
    ${dialog}`;
}
