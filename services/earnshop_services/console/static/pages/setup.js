// The set-up of a new shop. Its draft stays in this browser until Earnshop starts with it.
import { html, useEffect, useMemo, useRef, useState } from "../lib.js";
import { address, call, Refusal } from "../api.js";
import { Act, Card, Loading, Problems, Switch } from "../parts.js";
import { field, Inputs } from "../parts/inputs.js";
import { reworded, Section } from "../plant/editor.js";
import { SECTIONS } from "../plant/sections.js";
import { go } from "../route.js";
import { PlantUpload } from "../uploads/plant-upload.js";
import { handOn, usePreview } from "../uploads/previewing.js";

const DRAFT = "earnshop-setup";
const WAYS = [
  ["typed", "Type it in"],
  ["exports", "Use my ERP's exports"],
];

function currencies() {
  const names = new Intl.DisplayNames("en", { type: "currency" });
  return Intl.supportedValuesOf("currency").map((code) => [code, `${code}, ${names.of(code)}`]);
}

const shopFields = (timezones) => [
  field("id", "Name of the shop", "text", { required: true, wide: true }),
  field("currency", "Currency", "choice", { required: true, options: currencies }),
  field("timezone", "Time zone", "choice", {
    required: true,
    options: () => timezones.map((one) => [one, one.replaceAll("_", " ")]),
  }),
];

function firstDraft(timezones) {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone,
    calendars = [{ id: "days", ...SECTIONS.calendars.fresh() }];
  return {
    shop: { currency: "EUR", timezone: timezones.includes(zone) ? zone : undefined },
    tables: { calendars, workstations: [], products: [], operators: [] },
    assumed: {},
  };
}

/** The browser may refuse to keep it. The draft then lasts as long as the page. */
function kept(act) {
  try {
    return act(localStorage);
  } catch {
    return null;
  }
}

/** The exports' tables of orders and progress wait for the next step. */
function handOnOrders({ preview, files }) {
  const holding = (kind) =>
    files.files.filter((file) => file.name === preview.tables.find((one) => one.kind === kind)?.file);
  if (holding("orders").length) handOn("orders", { orders: holding("orders"), progress: holding("progress") });
}

function Exports({ plant, take }) {
  const text = JSON.stringify(plant),
    draft = useMemo(() => new Blob([text]), [text]),
    upload = usePreview("plant", "files", { draft });
  const use = async () => {
    handOnOrders(upload);
    take(upload.preview);
  };
  // What the draft does not state yet is no change.
  const before = {
    ...upload.preview?.plant,
    ...Object.fromEntries(Object.keys(SECTIONS).map((table) => [table, []])),
    ...plant,
  };
  return html`<${PlantUpload} upload=${upload} before=${before} title="Your exports" action="Use these tables" does=${use} />`;
}

function Steps({ timezones, started }) {
  const [draft, setDraft] = useState(() => kept((store) => JSON.parse(store.getItem(DRAFT))) ?? firstDraft(timezones)),
    [way, setWay] = useState("typed"),
    [problems, setProblems] = useState([]),
    form = useRef(),
    latest = useRef();
  latest.current = draft;
  const plantOf = ({ tables, shop }) => ({ ...tables, ...shop }),
    plant = plantOf(draft);
  const change = (changes) => {
    setDraft((latest.current = { ...latest.current, ...changes }));
    setProblems([]);
    kept((store) => store.setItem(DRAFT, JSON.stringify(latest.current)));
  };
  const tablesOf = ({ id, currency, timezone, ...tables }) => tables;
  const save = async (edit, seen) => {
    const body = structuredClone(plantOf(latest.current));
    edit(body);
    const checked = await call(address("setup/check"), { method: "POST", body }),
      assumed = Object.entries(latest.current.assumed).map(([name, ids]) => [name, ids.filter((id) => id !== seen)]);
    change({ tables: tablesOf(checked), assumed: Object.fromEntries(assumed) });
  };
  const take = ({ plant: made, assumed, whole }) => {
    const marked = (name) =>
      made.workstations
        .filter((one) => [one.id, one.group].some((id) => assumed[name]?.includes(id)))
        .map((one) => one.id);
    const marks = ["cost_per_hour", "asset"].map((name) => [name, [...(draft.assumed[name] ?? []), ...marked(name)]]);
    const shop = whole ? { id: made.id, currency: made.currency, timezone: made.timezone } : draft.shop;
    change({ tables: tablesOf(made), shop, assumed: Object.fromEntries(marks), taken: (draft.taken ?? 0) + 1 });
    setWay("typed");
    scrollTo(0, 0);
  };
  const start = async () => {
    if (!form.current.reportValidity()) return;
    try {
      if (!plant.workstations.length) throw new Refusal(["Add at least one machine first."]);
      await call(address("setup"), { method: "POST", body: plantOf(latest.current) }).catch(reworded(plant));
    } catch (error) {
      return setProblems(error.problems);
    }
    kept((store) => store.removeItem(DRAFT));
    go("upload", { welcome: "yes" });
    started(plant.id);
  };
  const given = { plant, save };
  return html`
    <${Card} title="1. Your shop" note="These three are fixed once Earnshop has started.">
      <form class="fields inside" ref=${form} key=${draft.taken} onSubmit=${(event) => event.preventDefault()}>
        <${Inputs} fields=${shopFields(timezones)} entry=${draft.shop} context=${plant} changed=${() => change({})} />
      </form>
    <//>
    <div class="actions"><b>Shifts, machines and products:</b><${Switch} label="Way to set up" options=${WAYS} value=${way} choose=${setWay} /></div>
    ${
      way === "exports"
        ? html`<${Exports} plant=${plant} take=${take} />`
        : html`
      <${Section} table="calendars" title="2. Shifts" about="Change these to your working hours." ...${given} />
      <${Section} table="workstations" title="3. Machines" assumed=${draft.assumed} ...${given} />
      <${Section} table="products" title="4. Products" about="One is enough for a first quote." blocked=${!plant.workstations.length && "Add a machine first."} ...${given} />
      <${Problems} problems=${problems} />
      <div class="actions">
        <${Act} kind="primary" does=${start}>Start Earnshop<//>
        <span class="note">Next come your open orders. Shifts, machines and products can be changed at any time.</span>
      </div>`
    }`;
}

const Starting = ({ name }) => html`
  <${Card} title="Starting ${name}…">
    <p class="empty" role="status">This takes a few seconds, and up to a minute the first time. If it takes longer, the terminal says why.</p>
  <//>`;

export function Setup() {
  const [found, setFound] = useState({});
  useEffect(() => {
    document.title = "Set up · Earnshop";
    call(address("setup")).then(setFound, (error) => setFound({ error }));
  }, []);
  const steps =
    found.timezones && html`<${Steps} timezones=${found.timezones} started=${(starting) => setFound({ starting })} />`;
  return html`
    <header class="top"><span class="brand"><img src="static/icon.svg" alt="" /><b>Earnshop</b></span></header>
    <main class="setup stack">
      <div><h1>Set up your shop</h1><p class="note">A few machines and one product are enough to begin.</p></div>
      ${found.starting ? html`<${Starting} name=${found.starting} />` : steps || html`<${Loading} error=${found.error} />`}
    </main>`;
}
