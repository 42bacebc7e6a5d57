// The kinds of table and their fields, as a planner calls them.
import { sentence } from "../format.js";

export const KINDS = {
  enquiries: "Enquiries",
  orders: "Open orders",
  progress: "Progress",
  workstations: "Machines",
  routings: "Routings",
  boms: "Bills of material",
  items: "Items and stock",
};

// prettier-ignore
const MEANINGS = {
  id: "Name", price: "Price of the whole order", unit_price: "Price a piece", price_per: "Pieces that the price is for",
  due: "Due date", deadline: "Latest date", received: "Date received", late_penalty_per_day: "Penalty a day late",
  replaces: "Enquiry that it replaces", quantities: "Further quantities", unit: "Unit of the quantity", line: "Line number",
  whole: "Only all lines together", order: "Order number", job: "Part", operation: "Step", sequence: "Step number",
  workstation: "Machine", setup_min: "Setup time", min_per_piece: "Time a piece", time_unit: "Unit of the times",
  cost_per_piece: "Subcontractor's price a piece", lead_time_min: "Time at the subcontractor", wait_after_min: "Wait afterwards",
  transfer_batch: "Pieces that move on together", unbreakable: "May not pause", after: "Parts that it waits for",
  quantity_per: "How many go into one", material_cost_per_piece: "Material cost a piece", uses_product: "Product that the part is",
  material_lead_time_min: "Time to get the material", good: "Good pieces", scrap: "Scrapped pieces", running: "Running now",
  cost_per_hour: "Cost an hour", asset: "Value", count: "How many alike", active: "In use", on_hand: "In stock",
  per: "Pieces that the quantity is for", per_unit: "Unit of those pieces", key: "Other name",
};
const OF_A_KIND = {
  enquiries: { id: "Enquiry number" },
  orders: { id: "Order number" },
  items: { cost_per_piece: "Cost a piece", lead_time_min: "Time to get more" },
};

export function meaningOf(kind, field) {
  if (field.endsWith("+")) return `${meaningOf(kind, field.replace(/\++$/, ""))}, second part`;
  return OF_A_KIND[kind]?.[field] ?? MEANINGS[field] ?? sentence(field.replace(/s\./, " ").replaceAll("_", " "));
}

export const kindInWords = (kind) => KINDS[kind] ?? sentence(kind.replaceAll("_", " "));

export const placeOf = (table) => `${table.file}${table.sheet && `, sheet ${table.sheet}`}`;

/** A fault or a note names a field as `due`, and the page as “Due date”. */
export function inPageWords(text, tables) {
  const kind = tables.find((table) => text.startsWith(placeOf(table)))?.kind;
  return text
    .replace(/`(\w+)`/g, (_, field) => `“${meaningOf(kind, field)}”`)
    .replace(/(unknown column .*; did you mean) '(\w+)'/, (_, lead, field) => `${lead} “${meaningOf(kind, field)}”`);
}
