// The tablet beside a machine: its dispatch list, or the one order that was scanned.
import { html, useEffect, useState } from "../lib.js";
import { address, call, complain, dismissRefusals, may, shop, useLive } from "../api.js";
import { count, sentence, when } from "../format.js";
import { Act, Ask, Empty, Field, Heading, Loading, useDialog } from "../parts.js";
import { go, link } from "../route.js";
import { FinishedCard, HeldCard, keyOf, TaskCard } from "../tablet/cards.js";
import { useScanner } from "../tablet/scanner.js";
import { Traveller } from "../tablet/traveller.js";
import { Breakdown, comeUp } from "./changes.js";

/** So many jobs are shown at first, so that what was just finished stays within reach below them. */
const FIRST_JOBS = 4;

/** Opens the order that the first of these texts names, or else the second. */
async function openOrder(id, [text, otherwise = text]) {
  const find = (order) => call(address("traveller", { order }));
  const { order } = await find(text).catch((error) => find(otherwise).catch(() => Promise.reject(error)));
  dismissRefusals();
  go("workstation", { id, order });
}

const FindOrder = ({ id, close }) => html`
  <${Ask} title="Find an order" about="You can also scan its traveller at any time." close=${close}
    actions=${{ "Open order": ({ order }) => openOrder(id, [order]) }}>
    <${Field} label="Order number" name="order" maxlength="200" autocapitalize="none" required wide />
  <//>`;

const Print = ({ id, close }) => html`
  <${Ask} title="Print dispatch lists" actions=${{}} close=${close}>
    <a class="button" href=${address("documents/dispatch.pdf", { workstation: id })} target="_blank">Only ${id}</a>
    <a class="button" href=${address("documents/dispatch.pdf")} target="_blank">All workstations</a>
  <//>`;

function Places({ places, id }) {
  const state = (one) => (one.down_since ? "down" : one.running ? "running" : "idle");
  return html`
    <nav class="places" aria-label="Workstations">${places?.map(
      (one) => html`
      <a key=${one.id} href=${link("workstation", { id: one.id })} aria-current=${one.id === id && "page"} title=${sentence(state(one))}>
        <i class=${state(one)}></i>${one.id}${one.down_since && " (down)"}
      </a>`,
    )}
    </nav>`;
}

function List({ data: { operations, held, finished }, place, open }) {
  const busy = operations.some((task) => task.running),
    next = busy ? null : (operations.find((task) => task.ready) ?? operations[0]);
  const [all, showAll] = useState(false),
    loaded = next?.order ?? place.running;
  const atHand = (task) => task === next || task.running || Boolean(task.paused) || task.shares_load_with.includes(loaded);
  const shown = operations.filter((task, index) => all || index < FIRST_JOBS || atHand(task) || task.started),
    more = operations.length - shown.length;
  return html`
    <${Heading} title=${place.id}>
      <button onClick=${() => open(FindOrder, { id: place.id })}>Find an order</button>
      <button onClick=${() => open(Print, { id: place.id })}>Print</button>
      ${
        !place.subcontractor &&
        may("operator") &&
        html`
        <button key="down" onClick=${() => open(Breakdown, { workstation: place.id })}>${place.down_since ? "Change expected end" : "Report down"}</button>
        ${place.down_since && html`<${Act} kind="primary" does=${() => comeUp(place.id)}>Report up again<//>`}`
      }
    <//>
    <div class="stack">
      ${place.subcontractor && html`<p class="note">A subcontractor: start when the work goes out, and finish when it is back.</p>`}
      ${place.down_since && html`<p class="problems">Down since ${when(place.down_since)}. ${place.expected_up ? `Expected up ${when(place.expected_up)}.` : "No end is expected yet."}</p>`}
      ${
        operations.length
          ? html`
        <ol class="stack">${shown.map(
          (task) => html`
          <${TaskCard} key=${keyOf(task, operations)} task=${task} place=${place} open=${open} large=${atHand(task)} />`,
        )}
        </ol>`
          : html`<div class="card"><${Empty}>No work is planned here.<//></div>`
      }
      ${more > 0 && html`<button onClick=${() => showAll(true)}>Show ${count(more, "more job")}</button>`}
      ${held.map((hold) => html`<${HeldCard} key=${hold.order} order=${hold.order} hold=${hold} place=${place} />`)}
    </div>
    ${
      finished.length > 0 &&
      html`
      <section class="stack finished" aria-label="Just finished">
        <h2>Just finished</h2>
        ${finished.map((task) => html`<${FinishedCard} key=${keyOf(task, finished)} task=${task} place=${place} open=${open} />`)}
      </section>`
    }`;
}

export function Workstation({ parameters }) {
  // A tablet beside a machine comes back to that machine.
  const memory = `earnshop:${shop.plant.id}:workstation`,
    kept = localStorage.getItem(memory);
  const id = parameters.id ?? shop.plant.workstations.find((one) => one.id === kept)?.id;
  const { data, earlier, error } = useLive(address("dispatch", { workstation: id })),
    [dialog, open] = useDialog();
  const places = (data ?? earlier)?.places,
    place = data && { ...places.find((one) => one.id === data.workstation), tasks: data.operations };
  useEffect(() => void (data && localStorage.setItem(memory, data.workstation)), [data?.workstation]);
  useEffect(() => scrollTo(0, 0), [parameters.order]);
  useScanner((texts) => {
    document.querySelector("dialog[open]")?.close();
    openOrder(id ?? place?.id, texts).catch(complain);
  });
  return html`
    ${!(parameters.order && data) && html`<${Places} places=${places} id=${id ?? place?.id} />`}
    ${
      !data
        ? html`<${Loading} error=${error} />`
        : parameters.order
          ? html`<${Traveller} order=${parameters.order} place=${place} open=${open} />`
          : html`<${List} key=${place.id} data=${data} place=${place} open=${open} />`
    }
    ${dialog}`;
}
