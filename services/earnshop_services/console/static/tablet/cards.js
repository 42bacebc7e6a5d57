// The cards of the tablet: work to do, work that is finished, and an order on hold.
import { html } from "../lib.js";
import { may } from "../api.js";
import { count, due, number, placeOf, sentence, span, when, work } from "../format.js";
import { Act, Badge } from "../parts.js";
import { link } from "../route.js";
import { Anyway, Correct, Count, Finish, Hold, Pause, release, Rework, settingsOf, start, StartLoad, title, Undo } from "./reports.js";

const DRAWINGS = { order: "Drawing", job: "Drawing of the part", operation: "Drawing for this step" };
const isWebLink = (url) => /^https?:\/\//i.test(url);

export const Instructions = ({ notes }) =>
  notes.map((note) => note.instructions && html`<p class="instructions">${note.instructions}</p>`);

export function Drawings({ notes }) {
  const found = [...new Map(notes.filter((note) => isWebLink(note.drawing_url)).map((note) => [note.drawing_url, note])).values()];
  return found.map(
    (note) => html`
    <a class="button" href=${note.drawing_url} target="_blank" rel="noopener noreferrer">${found.length > 1 ? DRAWINGS[note.about] : "Drawing"} ↗</a>`,
  );
}

const OrderLink = ({ order, place }) => html`<a href=${link("workstation", { id: place.id, order })}>${order}</a>`;
const UndoButton = ({ task, open }) =>
  task.last_report &&
  html`<button aria-label="Undo the last report on ${task.order} ${work(task)}" onClick=${() => open(Undo, { task })}>Undo</button>`;

/** What a start at that place would disturb. */
function disturbance(place, task) {
  if (place.down_since) return `${place.id} is down. Starting work reports it as up again.`;
  if (place.running && place.load_capacity)
    return !task?.shares_load_with.includes(place.running) && `The load with ${place.running} is running. If this cannot join it, that load is paused.`;
  return place.running && !place.subcontractor && `${place.running} is running here, and would be paused.`;
}

export function StartButton({ task, place, open, label = "Start", primary }) {
  const waits = !task.ready && !place.down_since && `It waits for ${task.waits_for.join(", and for ") || "earlier work"}.`;
  const why = [waits, disturbance(place, task)].filter(Boolean).join(" ");
  const isInLoad = (one) => one.start === task.start && task.shares_load_with.includes(one.order) && title(one) !== title(task);
  const others = place.tasks.filter((one) => one.ready && !one.running && isInLoad(one));
  const act = async () => (why ? open(Anyway, { task, why }) : others.length ? open(StartLoad, { task, others }) : start(task));
  return html`<${Act} kind=${primary && !why ? "primary" : ""} does=${act} aria-label="${label} ${task.order} ${work(task)}">${label}<//>`;
}

function stateOf(task, place) {
  if (task.running) return place.down_since ? ["bad", "Stopped"] : ["info", "Running"];
  if (task.paused) return ["warn", "Paused"];
  return task.ready ? ["good", "Ready"] : ["plain", task.started ? "Waits for pieces" : "Not ready"];
}

function Buttons({ task, place, large, open }) {
  const going = task.running || task.started,
    begun = going || task.paused;
  const button = (label, Dialog, kind) => html`
    <button key=${label} class=${kind} aria-label="${label} ${task.order} ${work(task)}" onClick=${() => open(Dialog, { task })}>${label}</button>`;
  return html`
    <div class="actions">
      ${going && button("Pause", Pause)}
      ${begun && button("Count", Count)}
      ${begun && button("Finish", Finish, task.running ? "primary" : "")}
      ${!going && html`<${StartButton} key="start" task=${task} place=${place} open=${open} primary=${large} label=${task.paused ? "Resume" : "Start"} />`}
    </div>`;
}

/** A large card is for the work at hand, and has its instructions and all its buttons. */
export function TaskCard({ task, place, large, open }) {
  const units = Object.fromEntries(settingsOf(task).map((setting) => [setting.id, setting.unit])),
    [tone, state] = stateOf(task, place),
    counted = task.good + task.scrap > 0;
  const crew = [task.operator, ...(task.relief ?? [])].filter(Boolean).join(", then ");
  const reports = may("operator") && html`<${Buttons} task=${task} place=${place} large=${large} open=${open} />`;
  return html`
    <li class="card task ${large ? "large" : ""} ${task.paused ? "paused" : ""}">
      <div class="about">
        <h2><${OrderLink} order=${task.order} place=${place} /> <span>${work(task)}</span> <${Badge} tone=${tone}>${state}<//>
          ${task.at_risk && html` <${Badge} tone="bad">At risk<//>`}${task.remake_of && html` <${Badge} tone="warn">Remake<//>`}
          ${task.rework && html` <${Badge} tone="warn">Rework<//>`}${task.trial && html` <${Badge} tone="info">Trial<//>`}</h2>
        <p><b>${count(task.quantity, "piece")}${counted && " to go"}</b>
          ${counted && ` (${number(task.good)} good, ${number(task.scrap)} scrap)`}
          ${[task.product, task.customer].filter(Boolean).map((text) => ` · ${text}`)}</p>
        <p class="note">${[span(task.start, task.end), crew, `promised ${due(task.promised)}`].filter(Boolean).join(" · ")}</p>
        ${task.trial && html`<p>These settings are a <b>trial</b>. If they do not suit, use others, and say so when you finish.</p>`}
        ${task.tools?.length > 0 && html`<p>Tools: <b>${task.tools.join(", ")}</b></p>`}
        ${task.shares_load_with.length > 0 && html`<p>In one load with <b>${task.shares_load_with.join(", ")}</b></p>`}
        ${task.paused?.reason && html`<p class="waits">Paused: ${task.paused.reason}</p>`}
        ${task.waits_for.map((wait) => html`<p class="waits">Waits for ${wait}.</p>`)}
      </div>
      <dl class="settings">${Object.entries(task.settings).map(
        ([name, value]) => html`
        <div><dt>${sentence(name)}</dt><dd><b>${value}</b> ${units[name]}</dd></div>`,
      )}
      </dl>
      ${
        large
          ? html`
        <${Instructions} notes=${task.notes} />
        <footer>
          <div class="actions">
            <${Drawings} notes=${task.notes} />
            ${may("operator") && html`<${UndoButton} task=${task} open=${open} /><${HoldButton} order=${task.order} open=${open} />`}
          </div>
          ${reports}
        </footer>`
          : reports
      }
    </li>`;
}

export const HoldButton = ({ order, open }) =>
  html`<button aria-label="Hold order ${order}" onClick=${() => open(Hold, { order })}>Hold</button>`;

export const FinishedCard = ({ task, place, open }) => html`
  <article class="card task" aria-label="${task.order} ${work(task)}, finished">
    <div class="about">
      <h2><${OrderLink} order=${task.order} place=${place} /> <span>${work(task)}</span> <${Badge}>${task.rework ? "Reworked" : "Finished"}<//></h2>
      <p><b>${number(task.good)} good, ${number(task.scrap)} scrap</b> <span class="note"> · ${when(task.finished)}</span></p>
    </div>
    ${
      may("operator") &&
      html`
      <div class="actions">
        <${UndoButton} task=${task} open=${open} />
        <button aria-label="Correct ${task.order} ${work(task)}" onClick=${() => open(Correct, { task })}>Correct</button>
        <button aria-label="Rework ${task.order} ${work(task)}" onClick=${() => open(Rework, { task, why: disturbance(place) })}>Rework</button>
      </div>`
    }
  </article>`;

export const HeldCard = ({ order, hold, place }) => html`
  <article class="card task held" aria-label="${order}, on hold">
    <div class="about">
      <h2><${OrderLink} order=${order} place=${place} /> <${Badge} tone="bad">On hold<//></h2>
      <p>Do not work on it${hold.until && ` until ${when(hold.until)}`}${hold.reason && `: ${hold.reason}`}</p>
      ${!may("planner") && html`<p class="note">A planner can release it.</p>`}
    </div>
    ${may("planner") && html`<div class="actions"><${Act} does=${() => release(order)} aria-label="Release ${order}">Release<//></div>`}
  </article>`;

/** Work that will run out of pieces is listed twice: with those that it has, and with the rest. */
export function keyOf(task, tasks) {
  const same = tasks.filter((one) => ["order", "job", "operation"].every((name) => one[name] === task[name]));
  return JSON.stringify([task.order, task.job, task.operation, placeOf(task), same.indexOf(task)]);
}
