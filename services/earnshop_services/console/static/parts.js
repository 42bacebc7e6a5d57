// What all pages are built from.
import { html, useLayoutEffect, useRef, useState } from "./lib.js";
import { complain, plainly } from "./api.js";
import { sentence } from "./format.js";

const TONES = {
  accepted: "good",
  rejected: "bad",
  deferred: "warn",
  waiting: "info",
  proposed: "info",
  quoted: "plain",
};
export const VERDICTS = { accept: "accepted", reject: "rejected", defer: "deferred" };
export const stateOf = (decision) => (decision.reason === "proposed" ? "proposed" : VERDICTS[decision.verdict]);

export const Badge = ({ tone = "plain", children }) => html`<span class="badge ${tone}">${children}</span>`;
export const State = ({ state }) => html`<${Badge} tone=${TONES[state]}>${sentence(state)}<//>`;
export const Empty = ({ children }) => html`<p class="empty">${children}</p>`;

export const Heading = ({ title, children }) => html`
  <div class="heading"><h1>${title}</h1><div class="actions">${children}</div></div>`;

export const Card = ({ title, note, tools, children }) => html`
  <section class="card" aria-label=${title}>
    <header><h2>${title}</h2>${note && html`<span class="note">${note}</span>`}${tools}</header>
    ${children}
  </section>`;

export const Problems = ({ problems }) =>
  problems?.length > 0 &&
  html`
  <div class="problems" role="alert">${problems.map((text) => html`<p>${plainly(text)}</p>`)}</div>`;

export const Loading = ({ error }) =>
  error ? html`<${Problems} problems=${error.problems} />` : html`<p class="empty loading">Loading…</p>`;

/** `facts` are pairs of a name and a value. One without a value is left out. */
export const Facts = ({ facts }) => html`
  <dl class="facts">
    ${facts.filter((fact) => fact?.[1]).map(([name, value]) => html`<div key=${name}><dt>${name}</dt><dd>${value}</dd></div>`)}
  </dl>`;

/** A column is its title, its cell for a row, and classes. A click anywhere in a row follows the row's link. */
export function Table({ columns, rows, id = (_, index) => index, chosen, empty }) {
  if (!rows.length) return html`<${Empty}>${empty}<//>`;
  const shown = columns.filter(Boolean);
  const follow = (event) => {
    if (!event.target.closest("a, button") && !String(getSelection()))
      event.currentTarget.querySelector(".opens")?.click();
  };
  return html`
    <div class="scroll"><table>
      <thead><tr>${shown.map(([title, , kind]) => html`<th scope="col" class=${kind}>${title}</th>`)}</tr></thead>
      <tbody>${rows.map(
        (row, index) => html`
        <tr key=${id(row, index)} class=${id(row, index) === chosen ? "chosen" : ""} onClick=${follow}>
          ${shown.map(([, cell, kind]) => html`<td class=${kind}>${cell(row, index)}</td>`)}
        </tr>`,
      )}
      </tbody>
    </table></div>`;
}

export const Two = ({ children, under }) => html`${children}${under && html`<small>${under}</small>`}`;

/** A button for something that takes a moment and may be refused. It stays focusable meanwhile. */
export function Act({ does, kind = "", children, ...rest }) {
  const [busy, setBusy] = useState(false);
  const click = async () => {
    if (busy) return;
    setBusy(true);
    await does().catch(complain);
    setBusy(false);
  };
  return html`<button type="button" class=${kind} aria-busy=${busy} onClick=${click} ...${rest}>${children}</button>`;
}

/** Inputs keep their own text, so no redraw can wipe it. `options` are values, or pairs of value and words. */
export function Field({ label, hint, options, value, wide, ...rest }) {
  const [first] = useState(value);
  const pairs = options?.map((option) => (Array.isArray(option) ? option : [option, option]));
  const input = pairs
    ? html`<select ...${rest}>${pairs.map(
        ([one, words]) => html`
        <option key=${one} value=${one} defaultSelected=${one === first}>${words}</option>`,
      )}</select>`
    : html`<input defaultValue=${first ?? ""} autocomplete="off" ...${rest} />`;
  return html`<div class="field ${wide ? "wide" : ""}">
    <label><span>${label}</span>${input}</label>${hint && html`<small>${hint}</small>`}
  </div>`;
}

export const Check = ({ label, checked, ...rest }) => html`
  <label class="check wide"><input type="checkbox" defaultChecked=${checked} ...${rest} /> ${label}</label>`;

/** What a form holds, without its empty fields. */
export const filled = (form) =>
  Object.fromEntries([...new FormData(form)].map(([name, v]) => [name, v.trim?.() ?? v]).filter(([, v]) => v !== ""));

/** What an action of a dialog returns where a further step follows. */
export const STAY_OPEN = Symbol("stay open");

/** A form in a dialog. `actions` map the words on a button to what it does, and Enter takes the first. */
export function Ask({ title, about, actions, close, danger, leave = "Close", children }) {
  const dialog = useRef(),
    [busy, setBusy] = useState(null),
    [problems, setProblems] = useState([]);
  useLayoutEffect(() => dialog.current.showModal(), []);
  const names = Object.keys(actions).filter((name) => actions[name]);
  const submit = async (event) => {
    event.preventDefault();
    if (busy) return;
    const name = event.submitter?.value || names[0];
    setBusy(name);
    setProblems([]);
    try {
      if ((await actions[name](filled(event.target), event.target)) !== STAY_OPEN) dialog.current?.close();
    } catch (error) {
      if (dialog.current) setProblems(error.problems ?? [String(error)]);
      else complain(error);
    }
    setBusy(null);
  };
  return html`
    <dialog ref=${dialog} onClose=${close} aria-label=${title} onKeyDown=${(event) => event.stopPropagation()}>
      <form onSubmit=${submit}>
        <h2>${title}</h2>
        ${about && html`<p class="note">${about}</p>`}
        <div class="fields">${children}</div>
        <${Problems} problems=${problems} />
        <footer>
          ${names.map(
            (name, index) => html`
            <button value=${name} class=${index ? "" : danger ? "danger" : "primary"} aria-busy=${busy === name}>${name}</button>`,
          )}
          <button type="button" class="quiet" autofocus=${danger} onClick=${() => dialog.current.close()}>${leave}</button>
        </footer>
      </form>
    </dialog>`;
}

/** A place for one dialog. It keeps what it was opened with, whatever happens to the page behind it. */
export function useDialog() {
  const [open, setOpen] = useState(null);
  const close = () => setOpen((now) => (now === open ? null : now));
  const shown = open && html`<${open.Kind} key=${open} ...${open.given} close=${close} />`;
  return [shown, (Kind, given) => setOpen({ Kind, given })];
}

export const Switch = ({ label, options, value, choose }) => html`
  <div class="switch" role="group" aria-label=${label}>
    ${options.map(
      ([one, words]) => html`
      <button type="button" aria-pressed=${one === value} onClick=${() => choose(one)}>${words}</button>`,
    )}
  </div>`;
