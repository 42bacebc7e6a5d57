// One order on the tablet, as a scan opens it: its work at this place first, and then all its steps.
import { html } from "../lib.js";
import { address, may, useLive } from "../api.js";
import { count, due, goods, lotsInWords, number, placeOf, sentence, when } from "../format.js";
import { Badge, Heading, Loading } from "../parts.js";
import { link } from "../route.js";
import { Drawings, FinishedCard, HeldCard, HoldButton, Instructions, keyOf, StartButton, TaskCard } from "./cards.js";

const STATES = { running: ["info", "Running"], paused: ["warn", "Paused"], finished: ["plain", "Finished"] };
const ENDINGS = { finished: "This order is finished.", cancelled: "This order is cancelled. Stop work on it." };

function Step({ step, number: position, traveller, place, open }) {
  const [task] = step.tasks,
    places = [...new Set([...step.finished, ...step.tasks].map(placeOf))];
  const [tone, state] = STATES[step.state] ?? (task?.ready ? ["good", "Ready"] : ["plain", "Not ready"]);
  const movable =
    task && traveller.state === "open" && may("operator") && step.options.includes(place.id) && !places.includes(place.id);
  const here = { workstation: place.subcontractor ? null : place.id, subcontractor: place.subcontractor ? place.id : null };
  const facts = [
    step.good + step.scrap > 0 && `${number(step.good)} good, ${number(step.scrap)} scrap`,
    step.state === "waiting" && task && `planned for ${when(task.start)}`,
  ];
  return html`
    <div class="lot-step">
      <div class="about">
        <h3>${position}. ${step.operation} ${(task || step.state === "finished") && html`<${Badge} tone=${tone}>${state}<//>`}</h3>
        <p class="note">${sentence(facts.filter(Boolean).join(", "))}</p>
        ${!step.tasks.some((one) => placeOf(one) === place.id) && html`<${Instructions} notes=${step.notes} />`}
      </div>
      <div class="actions">
        <${Drawings} notes=${step.notes} />
        ${movable && html`<${StartButton} task=${{ ...task, ...here }} place=${place} open=${open} label="Start here" />`}
        <b class="where">${places.join(", ")}</b>
      </div>
    </div>`;
}

export function Traveller({ order, place, open }) {
  const { data, error } = useLive(address("traveller", { order }));
  const back = html`<a class="button" href=${link("workstation", { id: place.id })}>← List of ${place.id}</a>`;
  if (!data) return html`<${Heading} title="Order ${order}">${back}<//><${Loading} error=${error} />`;
  const steps = data.lots.flatMap((lot) => lot.steps),
    isHere = (one) => placeOf(one) === place.id;
  const tasks = data.state === "open" ? steps.flatMap((step) => step.tasks).filter(isHere) : [],
    finished = steps.flatMap((step) => step.finished).filter(isHere);
  return html`
    <${Heading} title="Order ${data.order}">
      ${back}
      <a class="button" href=${address("documents/traveller.pdf", { order: data.order })} target="_blank">Print traveller</a>
    <//>
    <div class="stack">
      <p>${[goods(data), data.customer, `promised ${due(data.promised)}`].filter(Boolean).join(" · ")}</p>
      ${ENDINGS[data.state] && html`<p class=${data.state === "cancelled" ? "problems" : "instructions"}>${ENDINGS[data.state]}</p>`}
      ${data.hold && html`<${HeldCard} order=${data.order} hold=${data.hold} place=${place} />`}
      ${
        tasks.length
          ? html`<ol class="stack">${tasks.map((task) => html`<${TaskCard} key=${keyOf(task, tasks)} task=${task} place=${place} open=${open} large />`)}</ol>`
          : html`
          ${data.state === "open" && html`<p class="waits">Nothing ${finished.length > 0 && "more "}of it is planned at ${place.id}.</p>`}
          <${Instructions} notes=${data.notes} />
          <div class="actions">
            <${Drawings} notes=${data.notes} />
            ${data.state === "open" && may("operator") && html`<${HoldButton} order=${data.order} open=${open} />`}
          </div>`
      }
      ${finished.map((task) => html`<${FinishedCard} key=${keyOf(task, finished)} task=${task} place=${place} open=${open} />`)}
      ${data.lots.map(
        (lot) => html`
        <section key=${lot.job} class="card lot" aria-label="Steps of ${lotsInWords(lot.job)}">
          <header><h2>All steps of ${lotsInWords(lot.job)} <span>${lot.quantity > 0 && `· ${count(lot.quantity, "piece")}`}</span></h2>
            ${!tasks.some((task) => task.job === lot.job) && html`<div class="actions"><${Drawings} notes=${lot.notes} /></div><${Instructions} notes=${lot.notes} />`}
          </header>
          ${lot.steps.map((step, index) => html`<${Step} key=${step.operation} step=${step} number=${index + 1} traveller=${data} place=${place} open=${open} />`)}
        </section>`,
      )}
    </div>`;
}
