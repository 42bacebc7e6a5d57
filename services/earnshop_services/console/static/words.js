// Earnshop's sentences are written for an MES too, and name messages, fields and lots as it does. These are a planner's words.
import { lotsInWords, sentence } from "./format.js";

/** By path: what a message is called, and what a person does in place of sending it. */
const MESSAGES = {
  "enquiry/received": ["Enquiry", "enter an enquiry"],
  "enquiry/decided": ["Decision on an enquiry", "decide the enquiry"],
  "enquiry/overruled": ["Overruled rejection", "accept it after all"],
  "quote/revised": ["Revision of a quote", "revise the quote"],
  "quote/won": ["Won quote", "mark the quote as won"],
  "quote/lost": ["Lost quote", "mark the quote as lost"],
  "group/chosen": ["Choice of a group", "choose a group"],
  "order/confirmed": ["Order promised elsewhere", "import the order"],
  "order/changed": ["Change of an order", "change the order"],
  "order/cancelled": ["Cancellation", "cancel the order"],
  "order/held": ["Hold", "put the order on hold"],
  "order/released": ["Release of an order", "release the order"],
  "order/closed": ["Closing of an order", "close the order"],
  "operation/started": ["Start", "report the start"],
  "operation/progressed": ["Count", "report a count"],
  "operation/finished": ["Finish", "report the finish"],
  "operation/paused": ["Pause", "pause the work"],
  "operation/undone": ["Undo", "undo the last report"],
  "operation/expected": ["Expected end", "report an expected end"],
  "operation/added": ["Extra step", "add an operation"],
  "operation/split": ["Split", "split the operation"],
  "operation/pinned": ["Pin", "pin the operation"],
  "operation/unpinned": ["Lifting of a pin", "unpin the operation"],
  "material/expected": ["Material date", "enter the material's arrival"],
  "item/changed": ["Change of stock", "change the item's stock"],
  "workstation/down": ["Breakdown", "report the breakdown"],
  "workstation/up": ["End of a breakdown", "report the workstation up again"],
  "downtime/planned": ["Planned downtime", "plan downtime"],
  "downtime/cancelled": ["Withdrawal of downtime", "withdraw the downtime"],
  "shift/added": ["Extra shift", "add a shift"],
  "shift/cancelled": ["Withdrawal of a shift", "withdraw the shift"],
  "remedy/applied": ["Remedy", "apply the remedy"],
  "clock/ticked": ["Clock tick", "set the clock"],
};
const PATH = new RegExp(`\\b(send |with |or )?(${Object.keys(MESSAGES).join("|")})\\b`, "g");
const FIELD = /(^|[;.] )(?:data\.|\w+\[\d+\]\.)([\w.[\]]+): /g;
// A button fills these in, and the sentence names what it is about.
const UNTYPED = new Set([
  "verdict",
  "order",
  "job",
  "operation",
  "enquiry",
  "replaces",
  "group",
  "batch",
  "quote",
  "unit_prices",
]);
const LABELS = {
  id: "number",
  due: "due date",
  good: "good pieces",
  arrives: "material date",
  ends: "expected end",
  split_min_pieces: "smallest part",
};

export const messageName = (path) => MESSAGES[path]?.[0] ?? sentence(path.replaceAll("/", " "));

function label(field) {
  if (UNTYPED.has(field)) return "";
  const words = field.replace(/\[(\d+)\]/g, (_, index) => ` ${Number(index) + 1}`).replace(/\./g, ", ");
  return `${sentence(LABELS[field] ?? words.replaceAll("_", " "))}: `;
}

function remedy(_, lead = "", path) {
  const [name, act] = MESSAGES[path];
  if (lead === "send ") return act;
  return lead === "or " ? `or ${act}` : `${lead}“${name}”`;
}

/** A refusal, a reason or a warning, without the names that only a program needs. */
export const plainly = (text) =>
  text &&
  lotsInWords(text)
    .replace(FIELD, (_, gap, field) => gap + label(field))
    .replace(PATH, remedy)
    .replace(/ with rework: true/g, " as rework")
    .replace(/`(\w+)`/g, (_, field) => LABELS[field] ?? field.replaceAll("_", " "))
    .replace(/^(it|unknown|the|there) /, sentence);
