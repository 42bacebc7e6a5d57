// What every upload has: its files, how they are read, their faults, and what would change.
import { html } from "../lib.js";
import { complain } from "../api.js";
import { Act, Card, Problems } from "../parts.js";
import { Choice, TableColumns } from "./columns.js";
import { inPageWords, placeOf } from "./meanings.js";

const ACCEPTED = ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt,.json,.jsonl,.yaml,.yml";
const DATES = [
  ["", "As the file shows"],
  ["day-first", "Day first: 31/01"],
  ["month-first", "Month first: 01/31"],
];
// prettier-ignore
const ENCODINGS = [
  ["", "As the file shows"], ["cp1252", "Western European"], ["cp1250", "Central European"], ["cp1251", "Cyrillic"],
  ["cp1253", "Greek"], ["cp1254", "Turkish"], ["cp1257", "Baltic"], ["cp850", "DOS, Western"], ["shift_jis", "Japanese"], ["gbk", "Chinese"],
];

/** The files of one form field. After each change, their columns' meanings are recalled anew. */
export function Files({ upload, name, label, hint, several }) {
  const files = upload.files[name] ?? [];
  const set = (own) => upload.change({ files: { ...upload.files, [name]: own }, mapping: null });
  const pick = async ({ target }) => {
    // A copy, since the browser refuses to send a file that has been saved again since it was chosen.
    const picked = await Promise.all(
      [...target.files].map(async (file) => new File([await file.arrayBuffer()], file.name)),
    );
    const others = files.filter((old) => !picked.some((one) => one.name === old.name));
    target.value = "";
    if (picked.length) set(several ? [...others, ...picked] : picked);
  };
  return html`
    <div class="files">
      <div><b>${label}</b><small>${hint}</small></div>
      <div class="actions">
        <label class="button">${several && files.length ? "Add files" : several ? "Choose files" : files.length ? "Choose again" : "Choose a file"}
          <input class="unseen" type="file" aria-label=${label} accept=${ACCEPTED} multiple=${several} onChange=${(event) => pick(event).catch(complain)} />
        </label>
        ${files.map(
          (file) => html`
          <span class="chip" key=${file.name}>${file.name}
            <button class="quiet" aria-label="Remove ${file.name}" onClick=${() => set(files.filter((other) => other !== file))}>×</button>
          </span>`,
        )}
      </div>
    </div>`;
}

function Reading({ upload, problems }) {
  const { mapping, preview } = upload;
  const rule = (name, label, options) => html`
    <${Choice} labelled label=${label} value=${mapping[name] ?? ""} options=${options}
      choose=${(to) => upload.remap((copy) => (to ? (copy[name] = to) : delete copy[name]))} />`;
  const asked = (name, words) => mapping[name] || problems.some((text) => text.includes(words));
  return html`
    <div class="rules">
      ${asked("dates", "order of dates") && rule("dates", "Order of dates", DATES)}
      <details class="reading" open=${Boolean(asked("encoding", "its encoding"))}>
        <summary>Letters look wrong?</summary>${rule("encoding", "Encoding", ENCODINGS)}
      </details>
    </div>
    ${
      Object.keys(mapping).length > 0 &&
      html`
      <p class="foot">
        ${preview?.remembered ? "The columns are read as you chose last time." : "Your choices are remembered for the next file with these columns."}
        ${" "}<button class="link" onClick=${() => upload.change({ mapping: {} })}>Forget them</button>
      </p>`
    }`;
}

/**
 * `files` are the controls that choose them, and `children` show what would change. `action` is the words on the
 * button that `does` it; without it, there is nothing to do.
 */
export function Flow({ upload, title, note, files, ofPlant, action, does, children }) {
  const { preview, error, busy } = upload,
    tables = preview?.tables ?? [],
    worded = (texts = []) => texts.map((text) => inPageWords(text, tables)),
    problems = worded(error ? error.problems : preview?.problems),
    notes = worded(preview?.notes).filter((text) => !/: read as an export from /.test(text));
  const confirm = async () => {
    if (busy) return;
    await does();
    upload.clear();
  };
  const needsLook = (table) =>
    tables.length <= 2 || !table.kind || problems.some((text) => text.startsWith(placeOf(table)));
  const button =
    action &&
    html`<div class="actions"><${Act} kind="primary" aria-disabled=${busy} does=${confirm}>${action}<//></div>`;
  return html`
    <div class="stack upload-flow" aria-busy=${busy}>
      <${Card} title=${title} note=${note}>
        <div class="inside stack">${files}</div>
        ${(preview || error) && html`<${Reading} upload=${upload} problems=${problems} />`}
        ${problems.length > 0 && html`<${Problems} problems=${[...problems, "Nothing is entered until these are mended, here or in the file."]} />`}
        ${busy && !preview && html`<p class="empty">Reading…</p>`}
      <//>
      ${tables.map((table) => html`<${TableColumns} table=${table} upload=${upload} ofPlant=${ofPlant} open=${needsLook(table)} />`)}
      ${
        preview &&
        !problems.length &&
        html`
        <${Card} title="What would change" tools=${button}>
          ${notes.length > 0 && html`<ul class="reasons note inside">${notes.map((text) => html`<li>${text}</li>`)}</ul>`}
          ${children}
        <//>`
      }
    </div>`;
}
