// The promises that a date with no room would break, so that a planner knows them before insisting on it.
import { html, useEffect, useState } from "../lib.js";
import { address, call, plainly } from "../api.js";
import { due, ms, when } from "../format.js";
import { Table, Two } from "../parts.js";

/** An enquiry on the agreed terms, as a what-if takes it. */
export function asRushOrder({ deadline, received, reply_by, quantities, line_of, replaces, ...enquiry }, terms) {
  return { ...enquiry, ...terms, due: terms.due ?? enquiry.due ?? deadline };
}

function Findings({ answer, enquiries }) {
  const own = (one) => enquiries.some(({ id }) => id === one.order),
    late = answer.orders.filter((one) => one.late_after && (!one.late_before || ms(one.finish_after) > ms(one.finish_before)));
  if (!late.length) return html`<p>In a trial plan it makes no order late, but there may be no time to spare.</p>`;
  return html`
    <${Table} rows=${late} columns=${[
      ["Would be late", (one) => one.order, "text"],
      ["Promised", (one) => due(one.promised)],
      ["Would finish", (one) => html`<${Two} under=${one.late_before && `without it ${when(one.finish_before)}`}>${when(one.finish_after)}<//>`],
    ]} />
    ${!late.every(own) && html`<small>That is with the new order put first. Once it is booked, the plan may let another order be the late one.</small>`}`;
}

export function InTheWay({ enquiries }) {
  const [{ answer, error }, setFound] = useState({});
  useEffect(() => {
    let outdated = false;
    setFound({});
    call(address("what-if"), { method: "POST", body: { enquiries, force: true } })
      .then(
        (answer) => ({ answer }),
        (error) => ({ error }),
      )
      .then((found) => outdated || setFound(found));
    return () => (outdated = true);
  }, [enquiries]);
  return html`
    <section class="effect wide" aria-label="If the date is kept" aria-live="polite">
      <h3>If the date is kept</h3>
      ${!answer && !error && html`<p class="note">Working out the effect on the other promises…</p>`}
      ${answer && html`<${Findings} answer=${answer} enquiries=${enquiries} />`}
      ${error && html`<p class="loss">The effect is not known: ${error.problems.map(plainly).join(" ")}</p>`}
    </section>`;
}
