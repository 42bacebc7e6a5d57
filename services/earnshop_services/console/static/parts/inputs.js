// Forms that are built from a table of fields. They change the entry in place, and only where something is typed, so
// whatever they do not show stays as it was.
import { html, useState } from "../lib.js";
import { Check, Field } from "../parts.js";

const keys = new WeakMap();
let lastKey = 0;

/** A key that follows a row when others are removed or moved. */
export const keyOf = (row) => keys.get(row) ?? keys.set(row, ++lastKey).get(row);

export function useRedraw() {
  const [, redraw] = useState();
  return () => redraw({});
}

/**
 * One line of a table of fields. `kind` is one of `KINDS`, or a component. `name` may be a path such as `control.mode`.
 * `rest` may have `hint`, `required`, `placeholder`, `wide`, `options(context, entry)`, `when(entry, context)`,
 * `more` for a field that is folded away, and for rows their fields `of` and the words on the button to `add` one.
 */
export const field = (name, label, kind = "text", rest = {}) => ({ name, label, kind, ...rest });

export const valueAt = (entry, name) => name.split(".").reduce((part, key) => part?.[key], entry);

/** Undefined removes the field, so that its default holds. */
export function setAt(entry, name, value) {
  const path = name.split("."),
    last = path.pop(),
    owner = path.reduce((part, key) => (part[key] ??= {}), entry);
  if (value === undefined) delete owner[last];
  else owner[last] = value;
}

const scaled = (unit) => ({
  input: { type: "number", min: 0, step: "any" },
  shown: (value) => Number((value / unit).toPrecision(10)),
  read: (text) => Number((text * unit).toPrecision(12)),
});

const KINDS = {
  text: {},
  choice: {},
  number: scaled(1),
  hours: scaled(60),
  days: scaled(1440),
  percent: scaled(0.01),
  whole: { input: { type: "number", min: 0, step: 1 }, read: Number },
  date: { input: { type: "date" } },
  clock: { input: { type: "time" } },
  moment: { input: { type: "datetime-local" }, shown: (time) => time.slice(0, 16) },
  list: {
    shown: (names) => [names].flat().join([names].flat().some((name) => name.includes(",")) ? "; " : ", "),
    read: (text) =>
      text
        .split(text.includes(";") ? ";" : ",")
        .map((name) => name.trim())
        .filter(Boolean),
  },
};

/** A field's value in the unit of its label. */
export const shownValue = (spec, value) => (value == null ? value : (KINDS[spec.kind]?.shown?.(value) ?? value));
export const labelOf = (spec, context) => spec.label.replace("¤", context.currency);

function optionsOf(spec, entry, context) {
  const pairs = spec.options(context, entry).map((one) => (Array.isArray(one) ? one : [one, one])),
    value = valueAt(entry, spec.name) ?? "";
  return pairs.some(([one]) => one === value) ? pairs : [[value, value || "Choose…"], ...pairs];
}

/** One field of an entry. `context` is the plant, and `changed` is called after each edit. */
export function Input({ spec, entry, context, changed = () => {} }) {
  const { kind, name, hint, required, placeholder, wide } = spec,
    label = labelOf(spec, context),
    value = valueAt(entry, name);
  const set = (to) => {
    setAt(entry, name, to);
    changed();
  };
  if (typeof kind === "function")
    return html`<${kind} spec=${spec} value=${value} set=${set} entry=${entry} context=${context} />`;
  if (kind === "flag")
    return html`<${Check} label=${label} checked=${value} onChange=${(event) => set(event.target.checked)} />`;
  const { input, read = (text) => text } = KINDS[kind];
  const typed = ({ target }) => set(target.value.trim() === "" ? undefined : read(target.value.trim()));
  return html`<${Field} ...${{ label, hint, required, placeholder, wide, ...input }} value=${shownValue(spec, value)}
    options=${spec.options && optionsOf(spec, entry, context)} onInput=${typed} />`;
}

/** The browser cannot point at a faulty input that is folded away. */
export const More = ({ title = "More", children }) => html`
  <details class="wide" onInvalidCapture=${(event) => (event.currentTarget.open = true)}>
    <summary>${title}</summary><div class="fields">${children}</div>
  </details>`;

/** The fields of an entry, as children of a `.fields` grid. */
export function Inputs({ fields, entry, context, changed }) {
  const redraw = useRedraw(),
    shown = fields.filter((spec) => !spec.when || spec.when(entry, context));
  const input = (spec) =>
    html`<${Input} key=${spec.name} spec=${spec} entry=${entry} context=${context} changed=${changed ?? redraw} />`;
  const more = shown.filter((spec) => spec.more);
  return html`${shown.filter((spec) => !spec.more).map(input)}${more.length > 0 && html`<${More}>${more.map(input)}<//>`}`;
}

export const Remove = ({ what, does }) => html`
  <button type="button" class="quiet" aria-label="Remove ${what}" title="Remove" onClick=${does}>×</button>`;

export const Add = ({ does, children }) => html`
  <button type="button" class="link add" onClick=${does}>+ ${children}</button>`;

/** A kind of field: a list of small entries, each on a line of its own. */
export function Rows({ spec, value: rows = [], set, context }) {
  const label = labelOf(spec, context);
  return html`
    <fieldset class="wide rows">
      <legend>${label}</legend>
      ${spec.hint && html`<small>${spec.hint}</small>`}
      ${rows.map(
        (row, index) => html`
        <div class="line" key=${keyOf(row)}>
          <${Inputs} fields=${spec.of} entry=${row} context=${context} changed=${() => set(rows)} />
          <${Remove} what="line ${index + 1} of ${label}" does=${() => set(rows.filter((other) => other !== row))} />
        </div>`,
      )}
      <${Add} does=${() => set([...rows, spec.fresh?.(rows) ?? {}])}>${spec.add}<//>
    </fieldset>`;
}

/** A kind of field that shows its value as other rows than the plant has. */
export const asRows = (rowsOf, valueOf, more) =>
  function Converted({ spec, value, set, context }) {
    const [rows, setRows] = useState(() => rowsOf(value));
    const change = (changed) => {
      setRows(changed);
      set(valueOf(changed));
    };
    return html`<${Rows} spec=${{ ...spec, ...more }} value=${rows} set=${change} context=${context} />`;
  };
