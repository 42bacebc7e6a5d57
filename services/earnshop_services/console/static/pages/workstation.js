import { html, useEffect } from "../lib.js";
import { address, enter, may, shop, useLive } from "../api.js";
import { count, due, number, sentence, span, when, work } from "../format.js";
import { Act, Ask, Badge, Empty, Field, Heading, Loading, useDialog } from "../parts.js";
import { link } from "../route.js";
import { Breakdown, comeUp } from "./changes.js";

const SETTING = "setting:";
const names = ({ order, job, operation, workstation, subcontractor }) => ({
  order,
  job,
  operation,
  workstation,
  subcontractor,
});
const settingsOf = (task) => shop.plant.workstations.find((one) => one.id === task.workstation)?.settings ?? [];
/** Work that will run out of pieces is listed twice: with those that it has, and with the rest. */
function keyOf(task, tasks) {
  const same = tasks.filter((one) => ["order", "job", "operation"].every((name) => one[name] === task[name]));
  return JSON.stringify([task.order, task.job, task.operation, same.indexOf(task)]);
}
const pieces = (task) => task.quantity + task.good + task.scrap;
// A report that states its time can lower a count. The time is the plant's, since a tablet's clock may be off.
const report = (what, body, tell) => enter(`operation/${what}`, body, tell, "now");
const start = (task) => report("started", names(task), `${task.order} ${work(task)} is started.`);

function Finish({ task, close }) {
  const send = ({ good, scrap, minutes, ...rest }) => {
    const settings = Object.fromEntries(
      Object.entries(rest).map(([name, value]) => [name.slice(SETTING.length), value]),
    );
    const tell = (outcome) =>
      outcome.answers.some((one) => one.path === "order/finished")
        ? `Order ${task.order} is finished.`
        : `${task.order} ${work(task)} is finished.`;
    return report("finished", { ...names(task), good, scrap, minutes, settings }, tell);
  };
  return html`
    <${Ask} title="Finish ${task.order}" about="${work(task)}, ${count(pieces(task), "piece")}. Missing pieces are made again."
      actions=${{ "Report finished": send }} close=${close}>
      <${Field} label="Scrap" name="scrap" type="number" min="0" max=${pieces(task)} value=${task.scrap} />
      <${Field} label="Good pieces" name="good" type="number" min="0" placeholder="All the others" />
      ${settingsOf(task).map(
        (setting) => html`
        <${Field} label="${sentence(setting.id)} used${setting.unit && ` (${setting.unit})`}" name=${SETTING + setting.id}
          options=${setting.values} value=${task.settings[setting.id]} />`,
      )}
      ${task.workstation && html`<${Field} label="Minutes worked" name="minutes" type="number" min="0" step="any" placeholder="Since the start" />`}
    <//>`;
}

const Count = ({ task, close }) => html`
  <${Ask} title="Count for ${task.order}" about="${work(task)}: all pieces so far, of ${number(pieces(task))}." close=${close}
    actions=${{ "Report count": (values) => report("progressed", { ...names(task), ...values }, "The count is booked.") }}>
    <${Field} label="Good pieces" name="good" type="number" min="0" value=${task.good} required />
    <${Field} label="Scrap" name="scrap" type="number" min="0" value=${task.scrap} />
  <//>`;

const Anyway = ({ task, why, close }) => html`
  <${Ask} title="Start ${task.order} anyway?" about="${why} The plan will follow what you report." close=${close}
    actions=${{ "Start anyway": () => start(task) }} />`;

function doubt(task, place) {
  if (place.down_since) return `${place.id} is down. Starting work reports it as up again.`;
  if (!task.ready) return "Its material is not there, or the work before it is not done.";
  return place.running && !place.subcontractor && `${place.running} is running here, and would be interrupted.`;
}

function Task({ task, place, first, open }) {
  const units = Object.fromEntries(settingsOf(task).map((setting) => [setting.id, setting.unit])),
    why = doubt(task, place),
    begun = task.running || task.started;
  const [tone, state] = task.running
    ? place.down_since
      ? ["bad", "Stopped"]
      : ["info", "Running"]
    : task.ready
      ? ["good", "Ready"]
      : ["plain", begun ? "Waits for pieces" : "Not ready"];
  const act = async () => (begun ? open(Finish, { task }) : why ? open(Anyway, { task, why }) : start(task));
  const label = begun ? "Finish" : "Start";
  return html`
    <li class="card task ${first ? "first" : ""}">
      <div>
        <h2>${task.order} <span>${work(task)}</span> <${Badge} tone=${tone}>${state}<//>
          ${task.at_risk && html` <${Badge} tone="bad">At risk<//>`}${task.remake_of && html` <${Badge} tone="warn">Remake<//>`}
          ${task.rework && html` <${Badge} tone="warn">Rework<//>`}</h2>
        <p><b>${count(task.quantity, "piece")}${task.good + task.scrap > 0 && " to go"}</b>
          ${task.good + task.scrap > 0 && ` (${number(task.good)} good, ${number(task.scrap)} scrap)`}
          ${[task.product, task.customer].filter(Boolean).map((text) => ` · ${text}`)}</p>
        <p class="note">${[span(task.start, task.end), task.operator, `promised ${due(task.promised)}`].filter(Boolean).join(" · ")}</p>
      </div>
      <dl class="settings">${Object.entries(task.settings).map(
        ([name, value]) => html`
        <div><dt>${sentence(name)}</dt><dd><b>${value}</b> ${units[name]}</dd></div>`,
      )}
      </dl>
      ${
        may("operator") &&
        html`
        <div class="actions">
          ${begun && html`<button key="count" onClick=${() => open(Count, { task })}>Count</button>`}
          <${Act} key="act" kind=${task.running || (first && !why) ? "primary" : ""} does=${act} aria-label="${label} ${task.order} ${work(task)}">${label}<//>
        </div>`
      }
    </li>`;
}

export function Workstation({ parameters }) {
  // A tablet beside a machine comes back to that machine.
  const memory = `earnshop:${shop.plant.id}:workstation`,
    kept = localStorage.getItem(memory);
  const id = parameters.id ?? shop.plant.workstations.find((one) => one.id === kept)?.id;
  const { data, earlier, error } = useLive(address("dispatch", { workstation: id })),
    [dialog, open] = useDialog();
  useEffect(() => void (data && localStorage.setItem(memory, data.workstation)), [data?.workstation]);
  const places = (data ?? earlier)?.places,
    place = data && places.find((one) => one.id === data.workstation);
  const state = (one) => (one.down_since ? "down" : one.running ? "running" : "idle");
  return html`
    <nav class="places" aria-label="Workstations">${places?.map(
      (one) => html`
      <a key=${one.id} href=${link("workstation", { id: one.id })} aria-current=${one.id === (id ?? place?.id) && "page"} title=${sentence(state(one))}>
        <i class=${state(one)}></i>${one.id}${one.down_since && " (down)"}
      </a>`,
    )}
    </nav>
    ${
      !data
        ? html`<${Loading} error=${error} />`
        : html`
      <${Heading} title=${place.id}>
        ${
          place.subcontractor
            ? html`<span class="note">A subcontractor: start when the work goes out, and finish when it is back.</span>`
            : may("operator") &&
              html`
          <button key="down" onClick=${() => open(Breakdown, { workstation: place.id })}>${place.down_since ? "Change expected end" : "Report down"}</button>
          ${place.down_since && html`<${Act} kind="primary" does=${() => comeUp(place.id)}>Report up again<//>`}`
        }
      <//>
      ${place.down_since && html`<p class="problems">Down since ${when(place.down_since)}. ${place.expected_up ? `Expected up ${when(place.expected_up)}.` : "No end is expected yet."}</p>`}
      ${
        data.operations.length
          ? html`
        <ol class="stack">${data.operations.map(
          (task, index) => html`
          <${Task} key=${keyOf(task, data.operations)} task=${task} place=${place} first=${index === 0} open=${open} />`,
        )}
        </ol>`
          : html`<div class="card"><${Empty}>No work is planned here.<//></div>`
      }`
    }
    ${dialog}`;
}
