// Edits as functions on a plant, so that each can be made again on a version that someone else has stored meanwhile.
import { Refusal } from "../api.js";
import { labelOf, setAt, valueAt } from "../parts/inputs.js";
import { SECTIONS } from "./sections.js";
import { same, valueInWords } from "./wording.js";

/**
 * Makes the changes from `seen` to `draft` in `latest`. Where someone else has changed the same field, it refuses once,
 * and notes their value in `seen`.
 */
export function applyFields(fields, seen, draft, latest, plant) {
  const differs = (spec, one, other) => !same(valueAt(one, spec.name), valueAt(other, spec.name)),
    edited = fields.filter((spec) => differs(spec, seen, draft)),
    contested = edited.filter((spec) => differs(spec, seen, latest) && differs(spec, draft, latest));
  const problems = contested.map((spec) => {
    const theirs = valueAt(latest, spec.name);
    setAt(seen, spec.name, theirs);
    const now = valueInWords(spec, theirs, plant) || "empty";
    return `${labelOf(spec, plant)}: someone has changed this meanwhile, and it is now ${now}. Save again to put yours in its place.`;
  });
  if (problems.length) throw new Refusal(problems, 409);
  for (const spec of edited) setAt(latest, spec.name, valueAt(draft, spec.name));
}

/** Visits each object that refers to an entry by one of `names`. Features and the like have names of the user's own. */
function* referrers(part, names, id) {
  for (const [name, value] of Object.entries(part)) {
    if (names.includes(name) && value === id) yield [part, name];
    else if (names.includes(name) && Array.isArray(value) && value.includes(id)) yield [value, value.indexOf(id)];
    else if (value && typeof value === "object" && !["features", "settings", "attributes"].includes(name))
      yield* referrers(value, names, id);
  }
}

function rename(plant, table, from, to) {
  for (const [owner, name] of referrers(plant, SECTIONS[table].names, from)) owner[name] = to;
  const formulas = plant.simulation?.true_formulas;
  if (table === "workstations" && formulas?.[from]) {
    formulas[to] = formulas[from];
    delete formulas[from];
  }
}

export const adding = (table, entry) => (plant) => void (plant[table] ??= []).push(entry);

export const changing = (table, seen, draft) => (plant) => {
  const { fields, noun } = SECTIONS[table],
    latest = plant[table].find((one) => one.id === seen.id);
  if (!latest)
    throw new Refusal(
      [`Someone has removed or renamed this ${noun} meanwhile. Close this, and look at the list.`],
      409,
    );
  applyFields(fields, seen, draft, latest, plant);
  if (draft.id !== seen.id) rename(plant, table, seen.id, draft.id);
};

export const removing = (table, id) => (plant) => {
  const { names, noun, optional } = SECTIONS[table],
    group = plant[table].find((one) => one.id === id)?.group;
  plant[table] = plant[table].filter((one) => one.id !== id);
  const gone = [id, ...(group && !plant[table].some((one) => one.group === group) ? [group] : [])];
  const uses = (entry) => gone.some((name) => !referrers(entry, names.slice(0, 1), name).next().done);
  const users = Object.entries(SECTIONS).flatMap(([other, section]) =>
    (plant[other] ?? []).filter(uses).map((entry) => `${section.noun} ${entry.id}`),
  );
  if (users.length && !optional) {
    const some = `${users.slice(0, 8).join(", ")}${users.length > 8 ? ` and ${users.length - 8} more` : ""}`;
    throw new Refusal([`This ${noun} is still used by ${some}. Change that first.`], 409);
  }
  // Only simulations read these, and the console does not show them.
  if (table === "products" && plant.simulation)
    plant.simulation.demand = plant.simulation.demand.filter((one) => one.product !== id);
  if (table === "workstations") delete plant.simulation?.true_formulas?.[id];
};
