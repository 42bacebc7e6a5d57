// Uploads of enquiries, of open orders with their progress, and of the plant's tables. Each shows a preview first.
import { html } from "../lib.js";
import { address, call, enter, notify, now, refresh, shop } from "../api.js";
import { amount, count, DAY, due, forInput, goods, sentence } from "../format.js";
import { Badge, Field, Heading, Loading, Switch, Table, Two } from "../parts.js";
import { putPlant, useStoredPlant } from "../plant/stored.js";
import { go, link } from "../route.js";
import { Choice } from "../uploads/columns.js";
import { Files, Flow } from "../uploads/flow.js";
import { PlantUpload } from "../uploads/plant-upload.js";
import { usePreview } from "../uploads/previewing.js";
import { plainly } from "../words.js";
import { uploadInWords } from "./enquiry-forms.js";

const MOST_ROWS = 200;
const OUTCOMES = { refused: "bad", closed: "warn", changed: "warn", advanced: "info", added: "good" };
const CLOSING = [
  ["", "Stay open"],
  ["imported", "Close, if an upload brought them"],
  ["all", "Close, also if Earnshop accepted them"],
];

const Rest = ({ rows }) => rows.length > MOST_ROWS && html`<p class="foot">And ${rows.length - MOST_ROWS} more.</p>`;

function Sample({ number }) {
  const cells = [
    number,
    "shipyard",
    shop.plant.products[0]?.id ?? "bracket",
    40,
    2950,
    forInput(now() + 14 * DAY).slice(0, 10),
  ];
  return html`
    <div class="scroll"><table class="sample">
      <caption class="note">For example. Your own column titles will do.</caption>
      <tr>${["id", "customer", "product", "quantity", "price", "due"].map((name) => html`<th>${name}</th>`)}</tr>
      <tr>${cells.map((value) => html`<td>${value}</td>`)}</tr>
    </table></div>`;
}

function Enquiries() {
  const upload = usePreview("enquiries", "file"),
    rows = (upload.preview?.enquiries ?? []).toSorted((a, b) => !a.refusal - !b.refusal),
    taken = rows.filter((row) => !row.refusal).length;
  const send = async () => {
    await enter("uploads/enquiries", upload.form(), uploadInWords);
    go("enquiries");
  };
  const fate = (row) =>
    row.refusal
      ? html`<${Two} under=${plainly(row.refusal)}><${Badge} tone="bad">Left out<//><//>`
      : html`<${Badge} tone="good">${row.price == null ? "Gets a quote" : "Gets a decision"}<//>`;
  const files = html`
    <${Files} upload=${upload} name="file" label="File of enquiries" hint="A workbook or CSV file with one enquiry a row." />
    ${!upload.files.file?.length && html`<${Sample} number="Q-101" />`}`;
  return html`
    <${Flow} upload=${upload} title="Enquiries" files=${files} action=${taken > 0 && `Enter ${count(taken, "enquiry", "enquiries")}`} does=${send}>
      <${Table} rows=${rows.slice(0, MOST_ROWS)} columns=${[
        ["Enquiry", (row) => row.id, "text"],
        ["Customer", (row) => row.customer ?? "–", "text"],
        ["For", goods, "text"],
        [`Price (${shop.plant.currency})`, (row) => amount(row.price), "number"],
        ["Due", (row) => due(row.due)],
        ["What happens", fate, "text"],
      ]} />
      <${Rest} rows=${rows} />
    <//>`;
}

const counted = (result) =>
  [...Object.keys(OUTCOMES).reverse(), "unchanged"]
    .filter((kind) => result[kind].length)
    .map((kind) => `${result[kind].length} ${kind}`)
    .join(", ") || "no orders";

function Orders({ welcome }) {
  const upload = usePreview("orders", "orders"),
    result = upload.preview?.result,
    rows = Object.keys(OUTCOMES).flatMap((kind) => (result?.[kind] ?? []).map((row) => ({ ...row, kind })));
  const option = (name, value) => upload.change({ options: { ...upload.options, [name]: value } });
  const send = async () => {
    const url = address("uploads/orders", { wait: shop.status.planner_at_work ? 60 : 0 }),
      done = await call(url, { method: "POST", body: upload.form() }),
      late = done.result.refused.filter((one) => !result.refused.some((known) => known.order === one.order));
    await refresh();
    go(welcome ? "enquiries" : "orders");
    notify(`Orders: ${counted(done.result)}.${done.pending ? " The planner is still at work on them." : ""}`);
    if (late.length)
      notify(
        late
          .map((one) => `${one.order}: ${plainly(one.what)}`)
          .slice(0, 5)
          .join("\n"),
        "warn",
      );
  };
  const files = html`
    <${Files} upload=${upload} name="orders" label="File of open orders" hint="One promised order a row. Each is taken, with no decision." />
    ${!upload.files.orders?.length && html`<${Sample} number="WO-101" />`}
    <${Files} upload=${upload} name="progress" label="File of their progress"
      hint="Optional, beside the orders: a row for each begun step, with its order and its good pieces. It may be the same workbook." />
    ${
      !welcome &&
      upload.files.orders?.length > 0 &&
      html`
      <div class="fields">
        <${Field} label="Exported at" type="datetime-local" value=${upload.options.exported} hint="If not just now. Later reports from the floor stand"
          onChange=${(event) => option("exported", event.target.value)} />
        <${Choice} labelled label="Open orders that it does not list" value=${upload.options.close ?? ""} options=${CLOSING} choose=${(to) => option("close", to)} />
      </div>`
    }`;
  return html`
    <${Flow} upload=${upload} title="Open orders" files=${files} action=${rows.some((row) => row.kind !== "refused") && "Import and plan"} does=${send}>
      ${
        result &&
        html`<p class="inside"><b>${sentence(counted(result))}.</b>
        ${result.missing.length > 0 && ` No longer listed, and left open: ${result.missing.slice(0, 12).join(", ")}${result.missing.length > 12 ? ", …" : "."}`}</p>`
      }
      <${Table} rows=${rows.slice(0, MOST_ROWS)} empty="Nothing. The order book has all that this export says." columns=${[
        ["", (row) => html`<${Badge} tone=${OUTCOMES[row.kind]}>${sentence(row.kind)}<//>`, "rank"],
        ["Order", (row) => row.order, "text"],
        ["How", (row) => plainly(row.what), "text"],
      ]} />
      <${Rest} rows=${rows} />
    <//>`;
}

function PlantTables() {
  const upload = usePreview("plant", "files"),
    { plant, error } = useStoredPlant();
  const send = async () => {
    await putPlant(upload.preview.plant, upload.preview.version);
    go("plant");
  };
  return plant
    ? html`<${PlantUpload} upload=${upload} before=${plant} action="Change the plant" does=${send} />`
    : html`<${Loading} error=${error} />`;
}

const KINDS = {
  enquiries: ["Enquiries", Enquiries],
  orders: ["Open orders", Orders],
  plant: ["Plant tables", PlantTables],
};

export function Upload({ parameters: { kind, welcome } }) {
  const shown = Object.hasOwn(KINDS, kind) ? kind : "enquiries";
  if (welcome)
    return html`
      <${Heading} title="${shop.plant.id} is running"><a class="button" href=${link("enquiries")}>No open orders: go to the first quote</a><//>
      <p class="lead-in">One last step. Bring in the orders that you have promised, so that the dates you quote allow for them.</p>
      <${Orders} welcome />`;
  return html`
    <${Heading} title="Upload">
      <${Switch} label="What to upload" options=${Object.entries(KINDS).map(([name, [title]]) => [name, title])} value=${shown} choose=${(name) => go("upload", { kind: name })} />
    <//>
    <p class="lead-in">You see how the file is read and what would change, before anything is entered.</p>
    <${KINDS[shown][1]} />`;
}
