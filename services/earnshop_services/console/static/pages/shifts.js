// Extra shifts: the dialog that adds one, and the list of those that are not over.
import { html, useState } from "../lib.js";
import { enter, may, newKey, now } from "../api.js";
import { due, forInput, ms, sentence, span, when } from "../format.js";
import { Act, Ask, Card, Field, Table } from "../parts.js";

export function AddShift({ chart, workstation, close }) {
  const lanes = chart.lanes.filter((lane) => !lane.subcontractor);
  const [chosen, choose] = useState(workstation ?? lanes[0].id),
    { operators } = lanes.find((lane) => lane.id === chosen);
  const add = ({ workstation, operator, ...terms }) =>
    enter(
      "shift/added",
      {
        ...terms,
        id: `${workstation.slice(0, 150)} ${terms.start} ${newKey().slice(0, 4)}`,
        workstations: [workstation],
        operators: operator ? [operator] : [],
      },
      `${workstation} also works from ${when(terms.start)} to ${when(terms.end)}.`,
    );
  return html`
    <${Ask} title="Add a shift" about="Work in it costs the overtime rate. It may be on a closed day." actions=${{ "Add it": add }} close=${close}>
      <${Field} label="Workstation" name="workstation" options=${lanes.map((lane) => lane.id)} value=${chosen} onChange=${(event) => choose(event.target.value)} />
      <${Field} label="Reason" name="reason" maxlength="500" />
      <${Field} label="From" name="start" type="datetime-local" value=${forInput(now())} required />
      <${Field} label="Until" name="end" type="datetime-local" required />
      ${operators.length > 0 && html`<${Field} key=${chosen} label="Operator" name="operator" options=${[...operators, ["", "Nobody more"]]} />`}
    <//>`;
}

function times({ start, end, hours, days }) {
  if (!hours) return span(start, end);
  return `${hours.join(", ")}, ${days?.map(sentence).join(", ") ?? "Monday to Friday"}${end ? `, until ${due(end)}` : ""}`;
}

export function ExtraShifts({ chart }) {
  const rows = [...chart.extra_shifts].sort((a, b) => ms(a.start) - ms(b.start));
  const who = (shift) => [shift.calendar && `Calendar ${shift.calendar}`, ...shift.workstations, ...shift.operators];
  const withdraw = (shift) =>
    may("planner") &&
    html`<${Act} does=${() => enter("shift/cancelled", { id: shift.id }, "The shift is withdrawn.")}>Withdraw<//>`;
  return (
    rows.length > 0 &&
    html`
    <${Card} title="Extra shifts">
      <${Table} rows=${rows} id=${(shift) => shift.id} columns=${[
        ["Who", (shift) => who(shift).filter(Boolean).join(", ")],
        ["When", times],
        ["Why", (shift) => shift.reason && sentence(shift.reason), "text"],
        ["", withdraw, "number"],
      ]} />
    <//>`
  );
}
