// What could be done for an order that is at risk: the best remedy, and the others on request.
import { html } from "../lib.js";
import { enter, may, plainly } from "../api.js";
import { Act } from "../parts.js";

const BUTTONS = { overtime: "Book overtime", release: "Release" };

function Remedy({ order, remedy, tryFirst }) {
  const { kind, text, message, keeps_promises } = remedy;
  const words = BUTTONS[kind] ?? (keeps_promises ? "Apply" : "Date is agreed");
  const apply = () => enter(message.path, message.data, `The remedy for ${order.id} is applied.`);
  return html`
    <div class="offer">
      <p>${plainly(text)}</p>
      ${message && may("planner") && (tryFirst ? html`<button onClick=${() => tryFirst(remedy)}>Try it</button>` : html`<${Act} does=${apply}>${words}<//>`)}
    </div>`;
}

/** With `tryFirst`, a remedy is handed to it and not applied at once. */
export function Remedies({ order, tryFirst }) {
  const [best, ...others] = order.remedies ?? [];
  return (
    best &&
    html`
    <div class="remedies" role="group" aria-label="Remedies for ${order.id}">
      <${Remedy} order=${order} remedy=${best} tryFirst=${tryFirst} />
      ${
        others.length > 0 &&
        html`<details><summary>Other remedies</summary>
          ${others.map((remedy) => html`<${Remedy} key=${remedy.kind} order=${order} remedy=${remedy} tryFirst=${tryFirst} />`)}
        </details>`
      }
    </div>`
  );
}
