// What people have entered, in words: the History page's list of who did what.
import { html } from "../lib.js";
import { shop } from "../api.js";
import { count, due, exactMoney, lotsInWords, number, percent, sentence, when } from "../format.js";
import { Table, Two } from "../parts.js";
import { summaryInWords } from "../plant/wording.js";

export const ENTRY_PATHS = ["console/entered", "plant/changed"];
const DEEDS = {
  "enquiry/received": "Entered an enquiry",
  "enquiry/decided": "Decided an enquiry",
  "enquiry/overruled": "Overruled a rejection",
  "group/chosen": "Chose a group",
  "order/confirmed": "Entered a promised order",
  "order/held": "Put an order on hold",
  "operation/started": "Started work",
  "operation/progressed": "Counted pieces",
  "operation/finished": "Reported a finish",
  "operation/paused": "Paused work",
  "operation/undone": "Took back a report",
  "operation/expected": "Gave an expected end",
  "material/expected": "Gave a date for material",
  "workstation/down": "Reported a breakdown",
  "workstation/up": "Reported a breakdown as over",
};
const SOURCES = { file: "The plant file", api: "Planner", command: "The command line" };
const IF_NO_ROOM = {
  refuse: "only if there is room",
  "move-date": "on a later date if need be",
  "keep-date": "even if an order is late",
};
const SUBJECTS = ["order", "enquiry", "quote", "id", "job", "operation", "item"];

/** Most paths are a noun and a verb: `order/cancelled` reads as "Cancelled an order". */
function deed({ path, data }) {
  const [noun, verb] = path.split("/");
  if (data.rework) return "Started rework";
  return DEEDS[path] ?? `${sentence(verb)} ${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`;
}

function detail([name, value]) {
  if (name === "price") return exactMoney(value);
  if (name === "instructions" || name === "drawing_url") return `with ${name === "instructions" ? name : "a drawing"}`;
  if (["due", "deadline"].includes(name)) return `${name} ${due(value)}`;
  if (name === "if_no_room") return IF_NO_ROOM[value];
  if (name === "markup") return `markup ${percent(value)}`;
  if (name === "quantity") return count(value, "piece");
  if (name === "good" || name === "scrap") return `${number(value)} ${name}`;
  if (["workstation", "subcontractor", "reason", "customer", "product", "verdict"].includes(name)) return value;
  return `${name.replaceAll("_", " ")} ${/^\d{4}-\d\d-\d\dT/.test(value) ? when(value) : value}`;
}

function details(data) {
  const plain = Object.entries(data).filter(([, value]) => value !== "" && !["object", "boolean"].includes(typeof value));
  const subject = SUBJECTS.map((name) => data[name]).filter((value) => typeof value === "string");
  const rest = plain.filter(([name]) => !SUBJECTS.includes(name)).map(detail);
  return [lotsInWords(subject.join(" / ")), rest.join(", ")].filter(Boolean).join(": ");
}

function row({ path, data }) {
  if (path === "plant/changed") {
    const [who, under] = data.user ? [data.user, "planner"] : [SOURCES[data.source]];
    const about = data.summary.map((line) => summaryInWords(line, shop.plant)).join("; ");
    return { time: data.time, who, under, did: "Changed the plant", about };
  }
  const [who, under] = data.user ? [data.user, data.role] : [sentence(data.role), "no personal account"];
  return { time: data.time, who, under, did: deed(data), about: details(data.data) };
}

export const Entries = ({ messages, empty }) => html`
  <${Table} rows=${messages.map(row)} empty=${empty} columns=${[
    ["When", (one) => when(one.time)],
    ["Who", (one) => html`<${Two} under=${one.under}>${one.who}<//>`, "text"],
    ["What", (one) => one.did],
    ["About", (one) => one.about, "text why"],
  ]} />`;
