// One table of an upload: what each column means, and the controls that change that.
import { html, useRef } from "../lib.js";
import { shop } from "../api.js";
import { count, sentence } from "../format.js";
import { Badge, Table } from "../parts.js";
import { KINDS, kindInWords, meaningOf, placeOf } from "./meanings.js";

const UNDECIDED = "?";
const UNITS = [
  "seconds",
  "minutes",
  "hours",
  "days",
  "weeks",
  ["min/100", "minutes for 100"],
  ["h/100", "hours for 100"],
];
const OF_A_PLANT = ["workstations", "routings", "boms", "items"];
const JOINED = { orders: "id", enquiries: "id", progress: "order" };
const isDuration = (field) => field.endsWith("_min") || field === "min_per_piece";

export function Choice({ label, labelled, value, options, choose }) {
  const pairs = options.map((one) => (Array.isArray(one) ? one : [one, one]));
  if (!pairs.some(([one]) => one === value)) pairs.unshift([value, value]);
  const select = html`<select aria-label=${label} value=${value} onChange=${(event) => choose(event.target.value)}>
    ${pairs.map(([one, words]) => html`<option key=${one} value=${one}>${words}</option>`)}
  </select>`;
  return labelled ? html`<div class="field"><label><span>${label}</span>${select}</label></div>` : select;
}

/** Takes a column from whatever field it had, and gives it to `field`, or to none. */
function assign(section, table, title, field) {
  const others = Object.entries(section.columns ?? {}).map(([name, titles]) => [
    name,
    titles.filter((one) => one !== title),
  ]);
  section.columns = Object.fromEntries(others.filter(([, titles]) => titles.length));
  section.ignore = [...(section.ignore ?? []).filter((one) => one !== title), ...(field ? [] : [title])];
  for (const name of [field, table.columns.find((one) => one.title === title).field]) delete section.units?.[name];
  if (!field) return;
  const name = field.replace("+", ""),
    first = field !== name && table.columns.find((one) => one.field === name && one.title !== title);
  section.columns[name] = first ? [first.title, title] : [title];
}

/** What has just been chosen shows at once, before its preview is back. */
function fieldOf(column, section = {}) {
  const [name, titles] = Object.entries(section.columns ?? {}).find(([, own]) => own.includes(column.title)) ?? [];
  if (name) return name + (titles[0] === column.title ? "" : "+");
  return section.ignore?.includes(column.title) ? "" : column.likely ? UNDECIDED : column.field;
}

function Meaning({ table, column, upload, fixed }) {
  const { kind } = table,
    section = upload.mapping[kind],
    field = fieldOf(column, section);
  if (column.used_in) return html`<span class="note">Read with the ${kindInWords(column.used_in).toLowerCase()}</span>`;
  if (fixed) return column.field ? meaningOf(kind, column.field) : html`<span class="note">Not used</span>`;
  const fields = column.title ? [...table.fields, ...(JOINED[kind] ? [`${JOINED[kind]}+`] : [])] : [];
  const named = [...new Set([...fields, field])]
    .filter((one) => one && one !== UNDECIDED)
    .map((one) => [one, meaningOf(kind, one)]);
  const options = [
    ...(field === UNDECIDED ? [[UNDECIDED, "Choose…"]] : []),
    ["", "Not used"],
    ...named.sort((a, b) => a[1].localeCompare(b[1])),
  ];
  const choose = (to) => upload.remap((mapping) => assign((mapping[kind] ??= {}), table, column.title, to));
  const chooseUnit = (unit) =>
    upload.remap((mapping) => {
      assign((mapping[kind] ??= {}), table, column.title, field);
      (mapping[kind].units ??= {})[field] = unit;
    });
  const byRow = table.columns.some((one) => one.field === "time_unit") && !column.unit;
  return html`
    <div class="meaning ${field ? "" : "unused"}">
      <${Choice} label="Meaning of ${column.title || "the column without a title"}" value=${field} options=${options} choose=${choose} />
      ${isDuration(field) && !byRow && html`<${Choice} label="Unit of ${column.title}" value=${section?.units?.[field] ?? (column.unit || "minutes")} options=${UNITS} choose=${chooseUnit} />`}
      ${field === UNDECIDED && html`<${Badge} tone="warn">${meaningOf(kind, column.likely)}?<//>`}
    </div>`;
}

/** Says which kind of table a file or sheet of a plant's exports holds. */
function Holds({ table, upload }) {
  const choose = (kind) =>
    upload.remap((mapping) => {
      if (mapping[table.kind]?.file === table.file) delete mapping[table.kind];
      if (kind) mapping[kind] = { file: table.file, ...(table.sheet && { sheet: table.sheet }) };
    });
  const options = [
    ...(table.kind in KINDS ? [] : [[table.kind, "Not used"]]),
    ...Object.entries(KINDS).filter(([kind]) => kind === table.kind || OF_A_PLANT.includes(kind)),
  ];
  return html`<${Choice} labelled label="It holds" value=${table.kind} options=${options} choose=${choose} />`;
}

function Rules({ table, upload, kindMayChange }) {
  const { kind } = table,
    section = upload.mapping[kind] ?? {};
  const rule = (name, label, options, value = section[name] ?? options[0][0]) => html`
    <${Choice} labelled label=${label} value=${value} options=${options}
      choose=${(to) => upload.remap((mapping) => (mapping[kind] = { ...(name === "sheet" ? {} : section), [name]: to }))} />`;
  return html`
    <div class="rules">
      ${kindMayChange && html`<${Holds} table=${table} upload=${upload} />`}
      ${table.sheets.length > 0 && rule("sheet", "Sheet", [...(section.sheet ? [] : [["", `${table.sheet} (as found)`]]), ...table.sheets])}
      ${
        kind === "progress" &&
        !kindMayChange && [
          rule("repeats", "Several rows on one step", [
            ["refuse", "Are a fault"],
            ["add", "Add up"],
            ["last", "The last counts"],
          ]),
          rule("other_orders", "Rows of orders that are not listed", [
            ["refuse", "Are a fault"],
            ["skip", "Are skipped"],
          ]),
        ]
      }
    </div>`;
}

/** `ofPlant`: it is one of a plant's exports, among which orders are not read. `open` shows its columns at first. */
export function TableColumns({ table, upload, ofPlant, open }) {
  const aside = ofPlant && table.fields.length > 0 && !OF_A_PLANT.includes(table.kind),
    fixed = aside || !table.fields.length,
    unused = table.columns.filter((one) => !one.field && !one.used_in).length;
  // It does not fold up under the hands of someone who has just put it right.
  const opened = useRef();
  opened.current ||= open;
  const facts = [
    count(table.rows, "row"),
    table.system && `from ${table.system}`,
    table.kind && !aside && (unused ? `${count(unused, "column")} not used` : "all columns used"),
  ];
  return html`
    <details class="card table-preview" open=${opened.current} role="group" aria-label=${placeOf(table)}>
      <summary>
        <b>${placeOf(table)}</b>
        <${Badge} tone=${!table.kind ? "warn" : aside ? "plain" : "info"}>${table.kind ? kindInWords(table.kind) : "Not used"}<//>
        <span class="note">${sentence(facts.filter(Boolean).join(", "))}${aside && (shop.plant || !["orders", "progress"].includes(table.kind) ? ". No part of the plant, so it is not read here" : ". Kept for the step after the start")}</span>
      </summary>
      <${Rules} table=${table} upload=${upload} kindMayChange=${ofPlant && !upload.preview.whole && !table.system} />
      <${Table} rows=${table.columns} empty="It has no columns." columns=${[
        ["Your column", (one) => html`<b>${one.title || "(no title)"}</b>`, "text"],
        ["Its first values", (one) => html`<span class="note">${one.samples.join(" · ") || "Empty"}</span>`, "text"],
        [
          "Meaning",
          (one) => html`<${Meaning} table=${table} column=${one} upload=${upload} fixed=${fixed} />`,
          "stretch",
        ],
      ]} />
    </details>`;
}
