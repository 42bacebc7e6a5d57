// Dialogs that change the plan. Where one is given `attempt`, its change can be tried as a what-if first.
import { html } from "../lib.js";
import { enter, newKey, now, Refusal, shop } from "../api.js";
import { forInput, placeOf, when, work } from "../format.js";
import { Ask, Check, Field } from "../parts.js";

export const stations = () => shop.plant.workstations.map((one) => one.id);
export const comeUp = (workstation) => enter("workstation/up", { workstation }, `${workstation} is up again.`);
const named = ({ order, job, operation }) => ({ order, job, operation });

/** A change has its `words`, its `part` of a what-if question with its `entry` there, and the `event` that applies it. */
export const apply = (change) =>
  enter(...change.event, (outcome) => {
    const warning = outcome.answers.find((one) => one.path === "pin/at-risk");
    return warning ? warning.data.reason : (change.tell?.(outcome) ?? `Applied: ${change.words}.`);
  });

const either = (words, change, attempt) => ({
  [words]: (values) => apply(change(values)),
  "Try it first": attempt && ((values) => attempt(change(values))),
});

export function Breakdown({ workstation, attempt, close }) {
  const change = (values) => ({
    words: `${values.workstation} is down${values.expected_up ? ` until ${when(values.expected_up)}` : ""}`,
    tell: () => `${values.workstation} is reported down, and the plan is repaired.`,
    part: "down",
    entry: { workstation: values.workstation, end: values.expected_up },
    event: ["workstation/down", values],
  });
  const tried =
    attempt &&
    ((one) => {
      if (!one.entry.end) throw new Refusal(["To try it first, give the time that it is expected up."]);
      return attempt(one);
    });
  return html`
    <${Ask} title="Report a breakdown" about="Work moves to other workstations where it can." actions=${either("Report down", change, tried)} close=${close}>
      <${Field} label="Workstation" name="workstation" options=${stations()} value=${workstation} />
      <${Field} label="Expected up" name="expected_up" type="datetime-local" min=${forInput(now())} hint="Leave it empty if nobody knows" />
    <//>`;
}

export const downtimeOf = (values) => ({
  words: `${values.workstation} stands still from ${when(values.start)} to ${when(values.end)}`,
  part: "down",
  entry: { workstation: values.workstation, start: values.start, end: values.end },
  event: [
    "downtime/planned",
    {
      ...values,
      id: `${values.workstation.slice(0, 150)} ${values.start} ${newKey().slice(0, 4)}`,
      reason: values.reason ?? "downtime",
    },
  ],
});

export const DowntimeFields = ({ workstation }) => html`
  <${Field} label="Workstation" name="workstation" options=${stations()} value=${workstation} />
  <${Field} label="Reason" name="reason" maxlength="500" placeholder="Service" />
  <${Field} label="From" name="start" type="datetime-local" value=${forInput(now())} required />
  <${Field} label="Until" name="end" type="datetime-local" value=${forInput(now() + 864e5)} required />`;

export const Downtime = ({ workstation, attempt, close }) => html`
  <${Ask} title="Plan downtime" actions=${either("Plan it", downtimeOf, attempt)} close=${close}><${DowntimeFields} workstation=${workstation} /><//>`;

export function Move({ bar, place, start, attempt, close }) {
  const change = (values) => {
    const pin = { ...named(bar), workstation: values.workstation, start: values.timed && values.start };
    const words = `${bar.order} ${work(bar)} is pinned to ${pin.workstation}${pin.start ? ` at ${when(pin.start)}` : ""}`;
    return { words, part: "pins", entry: pin, event: ["operation/pinned", pin], about: JSON.stringify(named(bar)) };
  };
  return html`
    <${Ask} title="Move ${bar.order} ${work(bar)}" actions=${either("Move and pin", change, attempt)} close=${close}
      about="It is planned on ${placeOf(bar)} at ${when(bar.start)}. Other work gives way, and the pin holds until you lift it.">
      <${Field} label="Workstation" name="workstation" options=${bar.alternatives} value=${place ?? placeOf(bar)} />
      <${Field} label="Start" name="start" type="datetime-local" value=${forInput(start ?? bar.start)} />
      <${Check} label="Hold this start too, and not only the workstation" name="timed" checked />
    <//>`;
}

export const pinHere = (bar) =>
  apply({
    words: `${bar.order} ${work(bar)} is pinned`,
    event: ["operation/pinned", { ...named(bar), workstation: placeOf(bar), start: bar.start }],
  });
export const unpin = (bar) =>
  enter("operation/unpinned", named(bar), `${bar.order} ${work(bar)} is free to move again.`);
