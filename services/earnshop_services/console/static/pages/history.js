import { html, useEffect, useRef, useState } from "../lib.js";
import { address, shop, useLive } from "../api.js";
import { amount, goods, when } from "../format.js";
import { Heading, Loading, State, stateOf, Switch, Table, Two, VERDICTS } from "../parts.js";
import { go } from "../route.js";
import { messageName, plainly } from "../words.js";
import { EnquiryPanel } from "./enquiry.js";
import { Entries, ENTRY_PATHS } from "./entries.js";

const REST_MS = 2000;
const recordKey = ({ decision, cause }) =>
  JSON.stringify([decision.enquiry, decision.time, decision.verdict, cause, decision.reasons[0]]);

function Pages({ path, filter, children: draw }) {
  const [trail, setTrail] = useState([]);
  const { data, earlier, error } = useLive(address(path, { ...filter, before: trail.at(-1) }), REST_MS),
    page = data ?? earlier;
  if (!page || (error && !data)) return html`<${Loading} error=${error} />`;
  return html`
    ${draw(page)}
    ${page.missing && html`<p class="foot">Older entries are archived in a folder that this console cannot read. Start it with the learner's --data folder.</p>`}
    ${
      (page.next || trail.length > 0) &&
      html`
      <div class="actions foot">
        <button aria-disabled=${!trail.length} onClick=${() => setTrail(trail.slice(0, -1))}>Newer</button>
        <button aria-disabled=${!page.next} onClick=${() => data?.next && setTrail([...trail, data.next])}>Older</button>
      </div>`
    }`;
}

const nothing = (page, searching, none) =>
  page.next
    ? "Nothing fits among these entries. Older searches further back."
    : searching
      ? "Nothing fits this search."
      : none;

export function History({ parameters }) {
  const show = ["refused", "entries"].includes(parameters.show) ? parameters.show : "",
    refused = show === "refused",
    typing = useRef();
  const [q, setWords] = useState(""),
    [verdict, setVerdict] = useState(VERDICTS[parameters.verdict] ? parameters.verdict : "");
  const [record, setRecord] = useState(null),
    { currency } = shop.plant;
  useEffect(() => () => clearTimeout(typing.current), []);
  const type = ({ target }) => {
    clearTimeout(typing.current);
    typing.current = setTimeout(() => setWords(target.value.trim()), 250);
  };
  const filter = show ? { q } : { q, verdict };
  const decisions = (page) => html`
    <${Table} rows=${page.records} id=${recordKey} chosen=${record && recordKey(record)}
      empty=${nothing(page, q || verdict, "No decision has been made yet.")} columns=${[
        ["When", (r) => when(r.decision.time)],
        [
          "Enquiry",
          (r) => html`
        <${Two} under=${[goods(r.enquiry), r.enquiry.customer].filter(Boolean).join(", ")}>
          <button class="opens link" onClick=${() => setRecord(r)}>${r.enquiry.id}</button>
        <//>`,
          "text",
        ],
        [
          "Decision",
          (r) => html`
        <${Two} under=${r.decided_by !== "earnshop" && `by ${r.user ?? r.decided_by}`}><${State} state=${stateOf(r.decision)} /><//>`,
        ],
        [html`<${Two} under=${currency}>Price<//>`, (r) => amount(r.enquiry.price), "number"],
        [html`<${Two} under=${currency}>Margin<//>`, (r) => amount(r.decision.margin), "number"],
        ["Why", (r) => r.decision.reasons[0], "text why extra"],
      ]} />`;
  const refusals = (page) => html`
    <${Table} rows=${page.messages} empty=${nothing(page, q, "No message has been refused.")} columns=${[
      ["When", (m) => when(m.time)],
      [
        "Message",
        (
          m,
        ) => html`<${Two} under=${m.causationid?.startsWith("console-") ? "from the console" : m.causationid && `event ${m.causationid}`}>
        ${messageName(m.data.topic.replace(/^.*?\/in\//, ""))}<//>`,
        "text",
      ],
      ["Why it was refused", (m) => plainly(m.data.reason), "text why"],
    ]} />`;
  const entries = (page) =>
    html`<${Entries} messages=${page.messages} empty=${nothing(page, q, "Nobody has entered anything in the console yet.")} />`;
  return html`
    <${Heading} title="History">
      <span class="note">Export</span>
      <a class="button" href=${address("exports/plan.xlsx", show ? {} : filter)} download>Excel workbook</a>
      ${show !== "entries" && html`<a class="button" href=${address(`exports/${refused ? "refusals" : "decisions"}.csv`, filter)} download>This list as CSV</a>`}
      <a class="button" href=${address("exports/operations.csv")} download>Schedule as CSV</a>
    <//>
    <div class="beside ${record && !show ? "open" : ""}">
      <section class="card">
        <header class="tools">
          <${Switch} label="Show" value=${show} options=${[
            ["", "Decisions"],
            ["entries", "Who did what"],
            ["refused", "Refused messages"],
          ]}
            choose=${(one) => go("history", { show: one })} />
          <input type="search" aria-label="Search" maxlength="200" onInput=${type}
            placeholder=${refused ? "Order or reason" : show ? "Person, order or workstation" : "Enquiry, customer, product or reason"} />
          ${
            !show &&
            html`
            <select aria-label="Decision" value=${verdict} onChange=${(event) => setVerdict(event.target.value)}>
              <option value="">All decisions</option>
              ${Object.entries(VERDICTS).map(([value, words]) => html`<option value=${value}>Only ${words}</option>`)}
            </select>`
          }
        </header>
        <${Pages} key=${JSON.stringify([show, filter])} path=${show ? "messages" : "decisions"}
          filter=${show ? { q, path: refused ? "message/refused" : ENTRY_PATHS } : filter}>${refused ? refusals : show ? entries : decisions}<//>
      </section>
      ${record && !show && html`<${EnquiryPanel} key=${record} id=${record.enquiry.id} record=${record} close=${() => setRecord(null)} />`}
    </div>`;
}
