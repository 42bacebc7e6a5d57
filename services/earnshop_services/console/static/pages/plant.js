// The plant in force: its tables, its settings and its versions.
import { html, useState } from "../lib.js";
import { address, useLive } from "../api.js";
import { when } from "../format.js";
import { Ask, Badge, Card, Facts, Heading, Loading, Switch, Table, Two, useDialog } from "../parts.js";
import { Inputs, labelOf, valueAt } from "../parts/inputs.js";
import { reworded, Section } from "../plant/editor.js";
import { applyFields } from "../plant/edits.js";
import { SECTIONS, SETTINGS } from "../plant/sections.js";
import { saveEdit, takeBack, useStoredPlant } from "../plant/stored.js";
import { summaryInWords, valueInWords } from "../plant/wording.js";
import { go, link } from "../route.js";

const SOURCES = { file: "From the plant file", api: "In the console", command: "By a command" };

function SettingsDialog({ plant, close }) {
  const [seen] = useState(() => structuredClone(plant)),
    [draft] = useState(() => structuredClone(plant));
  const save = () => saveEdit((latest) => applyFields(SETTINGS, seen, draft, latest, latest)).catch(reworded(plant));
  return html`
    <${Ask} title="Settings" actions=${{ Save: save }} close=${close}>
      <${Inputs} fields=${SETTINGS} entry=${draft} context=${plant} />
    <//>`;
}

function Settings({ plant }) {
  const [dialog, open] = useDialog();
  const facts = SETTINGS.map((spec) => [
    labelOf(spec, plant),
    valueInWords(spec, valueAt(plant, spec.name), plant) || "–",
  ]);
  return html`
    <${Card} title="Settings" tools=${html`<div class="actions"><button onClick=${() => open(SettingsDialog, { plant })}>Change settings</button></div>`}>
      <div class="inside"><${Facts} facts=${facts} /></div>
      <p class="foot">
        ${plant.id} works in ${plant.currency} and on ${plant.timezone.replaceAll("_", " ")} time. These change only in the plant file, with a restart.
      </p>
    <//>
    ${dialog}`;
}

function TakeBack({ version, lines, plant, close }) {
  const act = () => takeBack(version).catch(reworded(plant));
  return html`
    <${Ask} title="Take back version ${version}?" about="Later changes stay." actions=${{ "Take it back": act }} close=${close}>
      <div class="wide">${lines}</div>
    <//>`;
}

function Versions({ plant }) {
  const { data, error } = useLive(address("plant/versions")),
    [dialog, open] = useDialog();
  if (!data) return html`<${Loading} error=${error} />`;
  const first = data.versions[0],
    undone = new Set(data.versions.map((one) => one.takes_back));
  const lines = (one) =>
    one.version === 1 ? "The first version" : one.summary.map((line) => html`<p>${summaryInWords(line, plant)}</p>`);
  const action = (one) =>
    undone.has(one.version)
      ? html`<${Badge}>Taken back<//>`
      : one !== first &&
        html`<button class="link" aria-label="Take back version ${one.version}"
          onClick=${() => open(TakeBack, { version: one.version, lines: lines(one), plant })}>Take back</button>`;
  return html`
    <${Card} title="Versions" note="Each change makes a version, and can be taken back.">
      <${Table} rows=${data.versions.toReversed()} id=${(one) => one.version} empty="No planner has stored one yet." columns=${[
        ["No.", (one) => one.version, "rank"],
        [
          "When",
          (one) => html`<${Two} under=${one.user ? `By ${one.user}` : SOURCES[one.source]}>${when(one.time)}<//>`,
        ],
        [
          "What changed",
          (one) => html`<${Two} under=${one.takes_back && `Takes back version ${one.takes_back}`}>${lines(one)}<//>`,
          "text",
        ],
        [html`<span class="unseen">Actions</span>`, action, "row-actions"],
      ]} />
    <//>
    ${dialog}`;
}

export function Plant({ parameters: { part } }) {
  const { plant, error } = useStoredPlant(),
    others = { settings: Settings, versions: Versions },
    tabs = [
      ...Object.entries(SECTIONS).map(([table, one]) => [table, one.title]),
      ["settings", "Settings"],
      ["versions", "Versions"],
    ],
    shown = tabs.some(([name]) => name === part) ? part : "workstations";
  return html`
    <${Heading} title="Plant">
      <a class="button" href=${address("plant/file.xlsx")} download>Download as a workbook</a>
      <a class="button" href=${link("upload", { kind: "plant" })}>Upload tables</a>
    <//>
    <div class="stack">
      <div class="scroll tabs"><${Switch} label="Part of the plant" options=${tabs} value=${shown} choose=${(name) => go("plant", { part: name })} /></div>
      ${plant ? html`<${others[shown] ?? Section} key=${shown} table=${shown} plant=${plant} save=${saveEdit} />` : html`<${Loading} error=${error} />`}
    </div>`;
}
