// What the tablet reports, and the dialogs that ask for it.
import { html, useRef } from "../lib.js";
import { enter, now, Refusal, shop } from "../api.js";
import { count, forInput, number, placeOf, sentence, when, work } from "../format.js";
import { Ask, Field } from "../parts.js";

const SETTING = "setting:";
const LIKELY_SURPLUS = 1.5;
const PAUSES = ["Break or end of shift", "Tool or fixture", "Inspection", "Other work first"];
const HOLDS = ["Quality problem", "Drawing is unclear", "Wrong material", "Customer's word"];
const REPORTS = {
  start: "the start",
  rework: "the start of rework",
  count: "the count",
  finish: "the finish",
  pause: "the pause",
  expected: "the expected end",
  stated: "the imported progress",
};

const step = ({ order, job, operation }) => ({ order, job, operation });
const names = (task) => ({ ...step(task), workstation: task.workstation, subcontractor: task.subcontractor });
export const title = (task) => `${task.order} ${work(task)}`;
const pieces = (task) => task.quantity + task.good + task.scrap;
export const settingsOf = (task) => shop.plant.workstations.find((one) => one.id === task.workstation)?.settings ?? [];
// A report that states its time can lower a count. The time is the plant's, since a tablet's clock may be off.
const report = (what, body, tell) => enter(`operation/${what}`, body, tell, "now");
export const start = (task) => report("started", names(task), `${title(task)} is started.`);
export const release = (order) => enter("order/released", { order }, `Order ${order} is released.`);

/** A count with a large button on either side, so that a small change needs no keyboard. */
function Pieces({ label, value, ...rest }) {
  const input = useRef();
  // A dialog that opened on the field itself would bring up the screen's keyboard, which covers it.
  const byTouch = matchMedia("(pointer: coarse)").matches;
  const move = (by) => () => {
    const { current } = input;
    current.value = Math.max(current.min, Math.min(current.max || Infinity, Number(current.value) + by));
  };
  return html`
    <div class="field pieces" tabindex=${byTouch ? -1 : null} autofocus=${byTouch}>
      <label for=${rest.name}><span>${label}</span></label>
      <input ref=${input} id=${rest.name} type="number" inputmode="numeric" min="0" defaultValue=${value ?? ""}
        autocomplete="off" onFocus=${(event) => event.target.select()} ...${rest} />
      <button type="button" aria-label="One less" onClick=${move(-1)}>−</button>
      <button type="button" aria-label="One more" onClick=${move(1)}>+</button>
    </div>`;
}

const Reasons = ({ reasons }) => html`
  <fieldset class="reasons-to-tap wide"><legend>Why?</legend>${reasons.map(
    (reason) => html`<label><input type="radio" name="chosen" value=${reason} /> ${reason}</label>`,
  )}</fieldset>
  <${Field} label="In your own words" name="typed" maxlength="400" />
  <${Field} label="Until, if you know" name="until" type="datetime-local" min=${forInput(now())} />`;
const reasonIn = ({ chosen, typed }) => [chosen, typed].filter(Boolean).join(": ");

/** Gives a check that questions a count far above the planned pieces once, since that is mostly a slip of the finger. */
function useSurplusCheck(task) {
  const questioned = useRef();
  return ({ good = 0, scrap = 0 }) => {
    const total = Number(good) + Number(scrap);
    if (total <= LIKELY_SURPLUS * pieces(task) || total === questioned.current) return;
    questioned.current = total;
    throw new Refusal([
      `That is ${number(total)} pieces, and the plan has ${number(pieces(task))}. Put it right, or press again if it is so.`,
    ]);
  };
}

export function Finish({ task, close }) {
  const checkSurplus = useSurplusCheck(task);
  const send = ({ good, scrap, minutes, ...rest }) => {
    checkSurplus({ good, scrap });
    const settings = Object.fromEntries(
      Object.entries(rest).map(([name, value]) => [name.slice(SETTING.length), value]),
    );
    const tell = (outcome) =>
      outcome.answers.some((one) => one.path === "order/finished")
        ? `Order ${task.order} is finished.`
        : `${title(task)} is finished.`;
    return report("finished", { ...names(task), good, scrap, minutes, settings }, tell);
  };
  return html`
    <${Ask} title="Finish ${task.order}" about="${work(task)}, ${count(pieces(task), "piece")}. Missing pieces are made again."
      actions=${{ "Report finished": send }} close=${close}>
      <${Pieces} label="Scrap" name="scrap" max=${pieces(task)} value=${task.scrap} />
      <${Field} label="Good pieces" name="good" type="number" inputmode="numeric" min="0" placeholder="All the others" />
      ${settingsOf(task).map(
        (setting) => html`
        <${Field} label="${sentence(setting.id)} used${setting.unit && ` (${setting.unit})`}" name=${SETTING + setting.id}
          options=${setting.values} value=${task.settings[setting.id]} />`,
      )}
      ${task.workstation && html`<${Field} label="Minutes worked" name="minutes" type="number" min="0" step="any" placeholder="Since the start" />`}
    <//>`;
}

export function Count({ task, close }) {
  const checkSurplus = useSurplusCheck(task);
  const send = (values) => {
    checkSurplus(values);
    return report("progressed", { ...names(task), ...values }, "The count is booked.");
  };
  return html`
    <${Ask} title="Count for ${task.order}" close=${close} actions=${{ "Report count": send }}
      about="${work(task)}: all pieces so far, of ${number(pieces(task))}. A lower count corrects the last one.">
      <${Pieces} label="Good pieces" name="good" value=${task.good} required />
      <${Pieces} label="Scrap" name="scrap" value=${task.scrap} />
    <//>`;
}

export const Anyway = ({ task, why, close }) => html`
  <${Ask} title="Start ${task.order} anyway?" about="${why} The plan will follow what you report." close=${close}
    actions=${{ "Start anyway": () => start(task) }} />`;

/** The lots of one load go in together, so one tap starts them all. */
export function StartLoad({ task, others, close }) {
  const lots = [task, ...others];
  const all = async () => {
    for (const lot of lots) await report("started", names(lot), `${title(lot)} is started.`);
  };
  return html`
    <${Ask} title="Start the whole load?" about="${lots.map((lot) => `${lot.order} (${count(lot.quantity, "piece")})`).join(", ")} go in together."
      actions=${{ [`Start all ${lots.length} lots`]: all, [`Only ${task.order}`]: () => start(task) }} close=${close} />`;
}

export function Pause({ task, close }) {
  const send = (values) => {
    const body = { ...step(task), workstation: placeOf(task), until: values.until, reason: reasonIn(values) };
    return report("paused", body, `${title(task)} is paused.`);
  };
  return html`
    <${Ask} title="Pause ${task.order}" about="${work(task)} stays on the list, and ${placeOf(task)} is free for other work."
      actions=${{ "Pause the work": send }} close=${close}><${Reasons} reasons=${PAUSES} /><//>`;
}

export function Hold({ order, close }) {
  const send = (values) => {
    if (!reasonIn(values)) throw new Refusal(["Say why, so that the planner knows what to do."]);
    return enter("order/held", { order, until: values.until, reason: reasonIn(values) }, `Order ${order} is on hold.`);
  };
  return html`
    <${Ask} title="Put order ${order} on hold?" about="All work on it stops, at every workstation, until a planner releases it."
      actions=${{ "Put on hold": send }} close=${close} danger><${Reasons} reasons=${HOLDS} /><//>`;
}

export function Undo({ task, close }) {
  const { kind, time, place, good, scrap } = task.last_report;
  const counts = [good != null && `${number(good)} good`, scrap != null && `${number(scrap)} scrap`].filter(Boolean);
  const facts = [when(time), place && `at ${place}`, ...counts].filter(Boolean).join(", ");
  const send = () => report("undone", step(task), `${sentence(REPORTS[kind])} of ${title(task)} is taken back.`);
  return html`
    <${Ask} title="Take back ${REPORTS[kind]}?" about="${title(task)}: ${facts}. It then counts as never reported."
      actions=${{ "Take it back": send }} close=${close} />`;
}

export const Correct = ({ task, close }) => html`
  <${Ask} title="Correct the finish of ${task.order}" close=${close}
    about="${work(task)} was finished ${when(task.finished)}. Give the right figures."
    actions=${{ "Report correction": (values) => report("finished", { ...names(task), ...values }, "The finish is corrected.") }}>
    <${Pieces} label="Good pieces" name="good" value=${task.good} required />
    <${Pieces} label="Scrap" name="scrap" value=${task.scrap} required />
    ${task.workstation && html`<${Field} label="Minutes worked" name="minutes" type="number" min="0" step="any" placeholder="As they were" />`}
  <//>`;

export function Rework({ task, why, close }) {
  const send = ({ quantity }) =>
    report("started", { ...names(task), rework: true, quantity }, `Rework of ${title(task)} is started.`);
  return html`
    <${Ask} title="Rework ${task.order}" about="${work(task)} starts again now, and the next step waits for it. ${why || ""}"
      actions=${{ "Start rework": send }} close=${close}>
      <${Pieces} label="Pieces to do again" name="quantity" min="1" value=${task.good + task.scrap} required />
    <//>`;
}
