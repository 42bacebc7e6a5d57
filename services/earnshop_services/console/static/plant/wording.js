// The plant's fields, faults and differences, in the words of the forms.
import { number, sentence } from "../format.js";
import { labelOf, shownValue } from "../parts/inputs.js";
import { STEP_FIELDS } from "../parts/steps-editor.js";
import { JOB_FIELDS } from "./jobs.js";
import { SECTIONS, SETTINGS } from "./sections.js";

const NOUNS = { jobs: "part", routings: "routing", operations: "step", steps: "step" };
const LITERALS = { none: null, True: true, False: false };
const withRows = (fields) => fields.flatMap((spec) => [spec, ...(spec.of ?? [])]);

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
export const isEmpty = (value) =>
  value == null || value === "" || (typeof value === "object" && !Object.keys(value).length);

/** `table` is the part of the plant that the field is in. */
function specOf(table, name) {
  const own = SECTIONS[table]?.fields ?? SETTINGS,
    fields = [...withRows(own), ...(table === "products" ? [...JOB_FIELDS, ...STEP_FIELDS] : [])];
  return fields.find((spec) => spec.name.split(".").at(-1) === name) ?? { label: sentence(name.replaceAll("_", " ")) };
}

export function valueInWords(spec, value, plant) {
  if (isEmpty(value)) return spec.none ?? "";
  if (spec.show) return spec.show(value);
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (spec.kind === "moment") return value.slice(0, 16).replace("T", " ");
  const shown = shownValue(spec, value);
  if (typeof shown === "number") return number(shown, Math.min(4, String(shown).split(".")[1]?.length ?? 0));
  if (typeof shown === "object") return Array.isArray(shown) ? `${shown.length} listed` : "set";
  return spec.options?.(plant, {}).find((one) => Array.isArray(one) && one[0] === value)?.[1] ?? shown;
}

/** `path` has a pair of a field and its entry's id for each level. Names that the forms do not show are left out. */
function placeInWords(path, plant) {
  const [[table, entry]] = path;
  const words = path.map(([name, id], level) => {
    if (name === "operations" && id === undefined) return "steps";
    if (id === undefined)
      return ["control", "selling"].includes(name)
        ? ""
        : labelOf(specOf(table, name), plant)
            .replace(/ \(.*\)$/, "")
            .toLowerCase();
    if (name === "options") return /^\d+$/.test(id) ? "" : `on ${id}`;
    if ((name === "jobs" && id === entry) || (name === "routings" && id === "standard")) return "";
    const noun = level ? NOUNS[name] : SECTIONS[name]?.noun;
    return noun
      ? `${noun} ${id}`
      : `${specOf(table, name).label.toLowerCase()} ${/^\d+$/.test(id) ? `line ${Number(id) + 1}` : id}`;
  });
  return sentence(words.filter(Boolean).join(", "));
}

/** Turns `plant, workstations[saw].asset: …` into `Machine saw, value: …`. */
export function faultInWords(fault, plant) {
  const [, place, text] = fault.match(/^plant, ((?:\w+(?:\[.*?\])?\.?)+): (.*)$/s) ?? [];
  if (!place) return sentence(fault.replace(/^plant: /, ""));
  const path = [...place.matchAll(/(\w+)(?:\[(.*?)\](?=\.|\[|$))?/g)].map(([, name, id]) => [name, id]);
  const named = text
    .replace(/`(\w+)`/g, (_, name) => `“${labelOf(specOf(path[0][0], name), plant)}”`)
    .replace(/\b(workstation|calendar)\b(?= ')/, (word) => SECTIONS[`${word}s`].noun)
    .replace("its own id", "its own name");
  return `${placeInWords(path, plant)}: ${named}`;
}

/** A line of a version's summary, such as `workstation saw: cost_per_hour 60 -> 70`. */
export function summaryInWords(line, plant) {
  const table = Object.keys(SECTIONS).find((name) => line.startsWith(`${name.replace(/s$/, "")} `));
  const labelled = line.replace(/(: |, )(\w+) (?:changed|(\S+) -> ([^,]+))/g, (_, gap, name, before, after) => {
    const spec = specOf(table, name),
      read = (text) => (Object.hasOwn(LITERALS, text) ? LITERALS[text] : isNaN(text) ? text : Number(text)),
      unset = [before, after].some((text) => typeof read(text) === "boolean") ? "as usual" : "none",
      value = (text) => valueInWords(spec, read(text), plant) || unset;
    return `${gap}${labelOf(spec, plant)} ${before ? `${value(before)} → ${value(after)}` : "changed"}`;
  });
  return sentence(
    labelled.replace(
      /^\w+/,
      (word) => SECTIONS[table]?.noun ?? (["control", "selling"].includes(word) ? "settings" : word),
    ),
  );
}

const idOf = (entry) => entry?.id ?? entry?.workstation ?? entry?.subcontractor;
const isTable = (value) => Array.isArray(value) && value.every(idOf);

function* entryChanges(path, name, before, after, plant) {
  const [old, now] = [before, after].map((entries) => new Map(entries.map((entry) => [idOf(entry), entry])));
  for (const id of new Set([...now.keys(), ...old.keys()])) {
    const own = [...path, [name, id]];
    if (old.has(id) && now.has(id)) yield* fieldChanges(own, old.get(id), now.get(id), plant);
    else
      yield {
        what: old.has(id) ? "removed" : "added",
        place: placeInWords(own, plant),
        table: own[0][0],
        entry: !path.length && now.get(id),
      };
  }
  const [was, is] = [
    [old, now],
    [now, old],
  ].map(([one, other]) => [...one.keys()].filter((id) => other.has(id)));
  if (name === "operations" && !same(was, is))
    yield {
      what: "changed",
      place: placeInWords(path, plant),
      detail: `Order of steps: ${was.join(", ")} → ${is.join(", ")}`,
    };
}

function* fieldChanges(path, before, after, plant) {
  for (const name of Object.keys({ ...before, ...after })) {
    const [old, now] = [before[name], after[name]];
    if (same(old, now) || (isEmpty(old) && isEmpty(now))) continue;
    if (isTable(old ?? []) && isTable(now ?? [])) yield* entryChanges(path, name, old ?? [], now ?? [], plant);
    else if (!path.length && typeof now === "object") yield* fieldChanges([[name]], old ?? {}, now, plant);
    else {
      const spec = specOf(path[0]?.[0], name),
        [was, is] = [old, now].map((value) => valueInWords(spec, value, plant) || "none");
      const detail = `${labelOf(spec, plant)}${was === is ? " changes" : `: ${was} → ${is}`}`;
      yield { what: "changed", place: (path.length && placeInWords(path, plant)) || "Settings", detail };
    }
  }
}

/** Lists each difference of two plants, down to one time of one step. */
export const changesBetween = (before, after) => [...fieldChanges([], before, after, after)];
