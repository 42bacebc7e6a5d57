// All that the console edits of a plant. A further field is one line here; one that is not listed is kept as it is.
import { number } from "../format.js";
import { field, Rows } from "../parts/inputs.js";
import { forTheFloor, Paragraph } from "../parts/instructions.js";
import { freshJob, Jobs, stepsInWords, withNames } from "./jobs.js";
import { ClosedDays, DatedShifts, daysCounted, Week, weekInWords } from "./shifts.js";

const required = true,
  more = true,
  column = true;
const oneOf = (table, none) => (plant) => [["", none], ...(plant[table] ?? []).map((one) => one.id)];
const name = (placeholder) => field("id", "Name", "text", { required, placeholder });
/** A product of one part is told through that part's fields. */
const isToldAsAWhole = (product) => product.jobs.length > 1 || product.instructions || product.drawing_url;
const usually = (text) => ({ none: text, placeholder: text });
const shifts = (none) => field("calendar", "Shifts", "choice", { column, options: oneOf("calendars", none), none });

/** Drops what a changeover's line no longer shows. */
function ofOneKind({ from_family, to_family, from_value, to_value, ...row }) {
  const [from, to] = row.attribute ? ["*", "*"] : [from_family, to_family];
  return { from_family: from, to_family: to, ...row, ...(row.attribute && { from_value, to_value }) };
}

// prettier-ignore
/**
 * By the plant's table. `names` are the fields by which the rest of the plant refers to an entry; where the table is
 * `optional`, they may name what it lacks. A field with `column` is listed too, in the words of its `show`, or
 * as `none` where it is empty.
 */
export const SECTIONS = {
  workstations: {
    title: "Machines", noun: "machine", names: ["workstation"],
    about: "Benches, offices and other places of work count too.",
    finish: (station) => ({ ...station, changeovers: station.changeovers?.map(ofOneKind) }),
    fresh: (plant) => ({ calendar: plant.workstations.at(-1)?.calendar ?? plant.calendars[0]?.id }),
    fields: [
      name("such as saw"),
      field("count", "How many alike", "whole", { when: (_, { isNew }) => isNew, placeholder: "1", hint: "Several are numbered: lathe-1, lathe-2" }),
      shifts("Round the clock"),
      field("cost_per_hour", "Cost an hour (¤)", "number", { column, required, hint: "What an hour of its work costs you, with wages" }),
      field("asset", "Value (¤)", "number", { column, required, hint: "The capital that one ties up. A rough figure will do" }),
      field("fixed_cost_per_hour", "Fixed costs in an hour's cost (¤)", "number", { more, hint: "Overhead and depreciation. Only the studies use it" }),
      field("overtime_cost_per_hour", "Cost an hour of overtime (¤)", "number", { more, hint: "The whole cost. If empty, the usual one" }),
      field("group", "Group", "text", { more, hint: "A step can name a group, and mean any of its machines" }),
      field("skill", "Needs an operator who can", "choice", { more, options: (plant) => [["", "Needs none"], ...new Set(plant.operators.flatMap((one) => one.skills))] }),
      field("attended", "The operator stays", "choice", { more, when: (one) => one.skill, options: () => [["always", "All the time"], ["setup", "For the setup only"]] }),
      field("operator_share", "Share of their attention (%)", "percent", { more, when: (one) => one.skill || one.operator_share, placeholder: "100", hint: "At 50, one operator minds two" }),
      field("load_capacity", "Pieces in one load", "whole", { more, hint: "For an oven or a bath, in which lots of one family share a load" }),
      field("shares_setups", "Like work that follows needs no new setup", "flag", { more }),
      field("changeovers", "Changeovers", Rows, { more, add: "Add a changeover", hint: "Further minutes between two families of products, or two values of an attribute. Empty or * is any.", of: [
        field("attribute", "Attribute", "text", { placeholder: "family" }),
        field("from_family", "From", "text", { when: (row) => !row.attribute }),
        field("to_family", "To", "text", { when: (row) => !row.attribute }),
        field("from_value", "From", "text", { when: (row) => row.attribute }),
        field("to_value", "To", "text", { when: (row) => row.attribute }),
        field("minutes", "Minutes", "number", { required }),
      ] }),
    ],
  },
  calendars: {
    title: "Shifts", noun: "shift pattern", names: ["calendar"],
    about: "Each machine works to one pattern, with its holidays and overtime.",
    fresh: () => ({ weekly: Object.fromEntries(["mon", "tue", "wed", "thu", "fri"].map((day) => [day, ["08:00-16:00"]])) }),
    fields: [
      name("such as two shifts"),
      field("weekly", "Every week", Week, { column, show: weekInWords, add: "Add a shift" }),
      field("closed", "Closed", ClosedDays, { column, show: daysCounted, add: "Add a holiday" }),
      field("extra", "Extra shifts", DatedShifts, { column, show: daysCounted, add: "Add an extra shift", hint: "Overtime that is settled, such as one Saturday." }),
      field("overtime", "Possible overtime", Week, { column, show: weekInWords, add: "Add hours", hint: "Earnshop may propose overtime in these hours. It costs the usual rate, unless you give the machine another under More." }),
    ],
  },
  products: {
    title: "Products", noun: "product", names: ["product", "family", "from_family", "to_family"],
    about: "Open orders keep the steps that they came with.",
    fresh: () => ({ jobs: [freshJob()] }),
    finish: withNames,
    fields: [name("such as flange"), field("jobs", "Steps", Jobs, { column, show: stepsInWords }), ...forTheFloor({ when: isToldAsAWhole })],
  },
  operators: {
    title: "Operators", noun: "operator", names: ["operator"],
    about: "List them only where people, and not machines, limit the work. Then give the machine the skill that it needs.",
    fields: [
      name(),
      shifts("Always there"),
      field("skills", "Skills", "list", { column, required, wide: true, hint: "With commas between them: turning, welding" }),
    ],
  },
  tools: {
    title: "Tools", noun: "tool", names: ["tools"],
    about: "Tools and fixtures that are scarce. A step names those that it needs under More.",
    fields: [name("such as fixture A"), field("count", "How many", "whole", { column, ...usually("1") })],
  },
  subcontractors: {
    title: "Subcontractors", noun: "subcontractor", names: ["subcontractor"], optional: true,
    about: "A step can name any. List those that have opening days, a least charge or transport.",
    fields: [
      name(),
      field("calendar", "Open", "choice", { column, options: oneOf("calendars", "Every day"), none: "Every day" }),
      field("least_charge", "Least charge a lot (¤)", "number", { column }),
      field("transport_min", "Transport each way (hours)", "hours", { column }),
      field("transport_cost", "Transport there and back (¤)", "number", { column }),
    ],
  },
  items: {
    title: "Stock", noun: "stock item", names: ["item"],
    about: "Material that products take from a common stock.",
    fields: [
      name("such as bar 40"),
      field("on_hand", "In stock", "number", { column }),
      field("lead_time_min", "Days to get more", "days", { column }),
      field("receipts", "On order", Rows, { column, show: (rows) => (rows.length ? number(rows.reduce((sum, one) => sum + one.quantity, 0)) : ""), add: "Add a delivery", of: [
        field("arrives", "Arrives", "moment", { required }),
        field("quantity", "Quantity", "number", { required }),
      ] }),
    ],
  },
  downtime: {
    title: "Downtime", noun: "downtime", names: [],
    about: "Maintenance, an operator's absence or, with neither named, a shutdown. Downtime from the Schedule page is not listed.",
    fields: [
      name("such as service in May"),
      field("reason", "Reason"),
      field("start", "From", "moment", { column, required }),
      field("end", "Until", "moment", { column, required }),
      field("workstation", "Machine", "choice", { column, options: oneOf("workstations", "None") }),
      field("operator", "Operator", "choice", { column, options: oneOf("operators", "None") }),
    ],
  },
};

// prettier-ignore
/** The plant's own fields that can change while it runs. */
export const SETTINGS = [
  field("selling.markup", "Markup on the cost (%)", "percent", usually("30")),
  field("selling.faster_surcharge", "Least surcharge for a faster date (%)", "percent", usually("15")),
  field("selling.valid_days", "Days that a quote is valid", "whole", usually("14")),
  field("selling.name", "Name on quotes", "text", { none: "The shop's name" }),
  field("selling.address", "Address on quotes", Paragraph),
  field("selling.terms", "Terms under each quote", Paragraph),
  field("control.mode", "Who decides enquiries", "choice", { options: () => [["auto", "Earnshop"], ["manual", "A planner, with Earnshop's advice"]] }),
  field("control.policy", "Which enquiries to take", "choice", { options: () => [["priced", "Those that are worth their hours"], ["ranked", "The best earners that fit"], ["first-come", "First come, first served"]] }),
  field("control.confidence", "Chance of keeping a promised date (%)", "percent", { ...usually("95"), hint: "A higher chance gives later dates" }),
  field("control.overtime_notice_min", "Least notice for overtime (hours)", "hours"),
  field("control.explore", "Operations on which a new machine setting may be tried (%)", "percent", usually("0")),
  field("control.frozen_min", "Leave work in place that starts within (hours)", "hours"),
];
