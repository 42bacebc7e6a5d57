import { html, useEffect, useRef, useState } from "../lib.js";
import { address, call, shop, useLive } from "../api.js";
import { day, duration, money, number, percent, power, sentence, work, yearly } from "../format.js";
import { Card, Empty, filled, Heading, Loading, Problems, Table, Two } from "../parts.js";
import { go, link } from "../route.js";
import { TECHNIQUES } from "./enquiry.js";
import { enquiryOf, ProductFields } from "./enquiry-forms.js";
import { linear, listed, logarithmic, Plot } from "./plots.js";

const REST_MS = 5000;

function Against({ points }) {
  if (!points.length)
    return html`<${Empty}>Nothing to compare yet. Each operation that is reported started and finished adds a point.<//>`;
  const axis = logarithmic(
    points.flatMap((point) => [point.predicted, point.actual]),
    number,
  );
  const dots = points.map((p) => [
    p.predicted,
    p.actual,
    `${p.order} ${p.operation} on ${p.workstation}: predicted ${duration(p.predicted)}, took ${duration(p.actual)}`,
  ]);
  return html`<${Plot} label="Predicted against actual minutes of ${points.length} operations" x=${axis} y=${axis} diagonal
    across="Predicted minutes" up="Actual minutes" series=${[{ kind: "dots", points: dots, name: "An operation. Above the line, it took longer than predicted" }]} />`;
}

function OverTime({ periods }) {
  if (periods.length < 2) return html`<${Empty}>The trend appears after 16 finished operations.<//>`;
  const line = (field) =>
    periods.flatMap((one, n) =>
      one[field] == null ? [] : [[n, one[field], `Up to ${day(one.end)}: ${percent(one[field])}`]],
    );
  const series = [
    { kind: "other", name: "The routing's stated times", points: line("stated_error"), joined: true },
    { kind: "own", name: "Earnshop's predictions", points: line("error"), joined: true },
  ];
  return html`<${Plot} label="Error over time" x=${listed(
    periods.map((one) => day(one.end, false)),
    6,
  )} series=${series} across="Finished by" up="Error"
    y=${linear([0.05, ...series.flatMap((one) => one.points.map((point) => point[1]))], percent, true)} />`;
}

function Trials({ trials }) {
  return html`
    <${Card} title="Settings worth a trial">
      <${Table} rows=${trials} id=${(trial) => trial.workstation} columns=${[
        ["Workstation", (trial) => trial.workstation],
        ["Try", (trial) => html`<b>${trial.setting} ${trial.value}</b> ${trial.unit}`],
        ["In place of", (trial) => `${trial.instead_of} ${trial.unit}`],
        ["Why", (trial) => trial.reason, "text"],
      ]} />
      <p class="foot">Run two jobs so, and report the setting when they finish. Earnshop lists such trials itself, on orders with slack,
        if the plant's settings give it a share of operations for them.</p>
    <//>`;
}

function CurveOf({ curve, trials }) {
  const isOwn = (one) => ["job", "operation", "setting"].every((field) => one[field] === curve[field]),
    trial = trials.find(isOwn);
  const earns = curve.points.every((point) => point.earning_power_pct_per_hour != null),
    unit = curve.unit && ` ${curve.unit}`;
  const sorted = [...curve.points].sort((a, b) => (a.value > b.value ? 1 : -1)),
    numeric = sorted.every((point) => typeof point.value === "number");
  const points = sorted.map((p, n) => [
    numeric ? p.value : n,
    earns ? yearly(p.earning_power_pct_per_hour) : p.cost,
    `${p.value}${unit}: ${duration(p.minutes)}, ${money(p.cost)}${earns ? `, ${power(p.earning_power_pct_per_hour)} % a year` : ""}`,
  ]);
  const series = [
    { kind: "own", points, joined: numeric },
    {
      kind: "best",
      name: `Best: ${curve.best}${unit}`,
      points: points.filter((_, n) => sorted[n].value === curve.best),
    },
  ];
  return html`
    <div>
      <h3>${sentence(curve.setting)} on ${curve.workstation} <span class="note">${work(curve)}</span></h3>
      <${Plot} label="Earning power against ${curve.setting}" series=${series} across="${sentence(curve.setting)}${unit && `,${unit}`}"
        x=${
          numeric
            ? linear(
                points.map((point) => point[0]),
                String,
              )
            : listed(sorted.map((point) => point.value))
        }
        y=${linear(
          points.map((point) => point[1]),
          String,
        )} up=${earns ? "Earning power, % a year" : `Cost, ${shop.plant.currency}`} />
      ${curve.untried.length > 0 && html`<p class="note">Not tried yet, and so not recommended: ${curve.untried.join(", ")}.</p>`}
      ${trial && html`<p class="note">Worth a trial: <b>${trial.value}${unit}</b>. ${trial.reason}</p>`}
    </div>`;
}

function Curves() {
  const products = shop.plant.products.filter((product) => product.has_settings),
    form = useRef(),
    [found, setFound] = useState({});
  const [sample, setSample] = useState();
  // The latest order for such a product is a better start than an empty form.
  useEffect(() => {
    if (!products.length) return;
    const fits = (row) => row.product === products[0].id && row.price && row.margin > 0;
    call(address("enquiries"))
      .then(
        (all) => [...all.waiting, ...all.answered].find(fits),
        () => null,
      )
      .then((row) => setSample(row ?? {}));
  }, []);
  const draw = (event) => {
    event?.preventDefault();
    const body = { ...enquiryOf(filled(form.current)), id: "curves" };
    call(address("curves"), { method: "POST", body }).then(setFound, (error) => setFound({ problems: error.problems }));
  };
  useEffect(() => void (sample?.price && draw()), [sample]);
  return html`
    <${Card} title="Earning power against a setting">
      ${
        !products.length
          ? html`<${Empty}>No product uses a workstation with settings. Give a workstation its settings, such as a cutting speed, in the plant file.<//>`
          : sample &&
            html`
        <form class="inline" ref=${form} onSubmit=${draw}>
          <${ProductFields} products=${products} priceNeeded quantity=${sample.quantity} price=${sample.price} /><button>Draw</button>
        </form>
        <${Problems} problems=${found.problems} />
        ${found.curves?.length === 0 && html`<${Empty}>The best way to make this order uses no workstation with settings.<//>`}
        <div class="curves">${found.curves?.map((curve) => html`<${CurveOf} curve=${curve} trials=${found.trials} />`)}</div>`
      }
    <//>`;
}

export function Models({ parameters: { workstation } }) {
  const found = useLive(address("models", { workstation }), REST_MS),
    data = found.data ?? (!found.error && found.earlier);
  const note = workstation ?? "All workstations";
  return html`
    <${Heading} title="Models">
      <select aria-label="Workstation" value=${workstation ?? ""} onChange=${(event) => go("models", { workstation: event.target.value })}>
        <option value="">All workstations</option>
        ${shop.plant.workstations.map((one) => html`<option value=${one.id}>${one.id}</option>`)}
      </select>
    <//>
    ${
      !data
        ? html`<${Loading} error=${found.error} />`
        : html`
      <div class="stack">
        <div class="columns even">
          <${Card} title="Predicted against actual" note=${note}><${Against} points=${data.points} /><//>
          <${Card} title="Error over time" note=${note}><${OverTime} periods=${data.periods} /><//>
        </div>
        ${data.trials.length > 0 && html`<${Trials} trials=${data.trials} />`}
        <${Curves} />
        <${Card} title="By workstation">
          <${Table} rows=${data.workstations} id=${(row) => row.workstation} chosen=${workstation} columns=${[
            [
              "Workstation",
              (row) =>
                html`<a class="opens" href=${link("models", { workstation: row.workstation })}>${row.workstation}</a>`,
            ],
            [
              "Times come from",
              (row) =>
                row.technique
                  ? html`${sentence(TECHNIQUES[row.technique] ?? row.technique)} <span class="note">version ${row.version}</span>`
                  : "The plant file",
            ],
            [html`<${Two} under="on record">Operations<//>`, (row) => number(row.operations), "number"],
            [html`<${Two} under="of predictions">Error<//>`, (row) => percent(row.error), "number"],
            [html`<${Two} under="of stated times">Error<//>`, (row) => percent(row.stated_error), "number"],
            [html`<${Two} under="on unseen history">Median error<//>`, (row) => percent(row.test_error), "number"],
          ]} />
          <p class="foot">An error is the minutes that were missed, over the minutes worked, for the last 100 operations.</p>
        <//>
      </div>`
    }`;
}
