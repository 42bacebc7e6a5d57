import { html, useEffect, useLayoutEffect, useRef, useState } from "../lib.js";
import { address, enter, may, notify, plainly, useLive } from "../api.js";
import { due, goods, means, ms, number, placeOf, sentence, span, when, work } from "../format.js";
import { Act, Badge, Card, Empty, Facts, Heading, Loading, Switch, Table, useDialog } from "../parts.js";
import { Remedies } from "../parts/remedies.js";
import { link } from "../route.js";
import { Gantt } from "../gantt/gantt.js";
import { keyOf } from "../gantt/layout.js";
import { LEGEND } from "../gantt/paint.js";
import { Breakdown, comeUp, Downtime, Move, pinHere, unpin } from "./changes.js";
import { CancelOrder, ChangeOrder, SplitOrder } from "./order-changes.js";
import { Slack } from "./overview.js";
import { AddShift, ExtraShifts } from "./shifts.js";
import { Trial, tryOut, WhatIf } from "./what-if.js";

const REST_MS = 700;

function Chart({ handle, chart, view, hooks }) {
  const element = useRef();
  useLayoutEffect(() => {
    handle.current = new Gantt(element.current);
    return () => handle.current.destroy();
  }, []);
  useLayoutEffect(() => void (handle.current.hooks = hooks));
  useLayoutEffect(() => handle.current.show(chart, view), [chart, view.by, view.moves]);
  return html`<div ref=${element}></div>`;
}

function Details({ bar, order, trying, open, attempt }) {
  const free = bar.state === "planned" && bar.alternatives.length > 0,
    was = bar.moved_from;
  return html`
    <div>
      <h2>${bar.order} <span>${work(bar)}</span>
        ${bar.state !== "planned" && html` <${Badge} tone="info">${sentence(bar.state)}<//>`}
        ${bar.rework && html` <${Badge} tone="warn">Rework<//>`}
        ${bar.trial && html` <${Badge} tone="info">Trial of settings<//>`}
        ${bar.split?.by_hand && html` <${Badge}>Divided by hand<//>`}
        ${order?.held && html` <${Badge} tone="warn">On hold<//>`}
        ${bar.pin && html` <${Badge}>${bar.pin.start ? "Pinned" : "Pinned to its workstation"}<//>`}</h2>
      <${Facts} facts=${[
        ["Where", [placeOf(bar), means(bar)].filter(Boolean).join(", ")],
        ["When", span(bar.start, bar.end)],
        ["Pieces", bar.quantity !== order?.quantity && number(bar.quantity)],
        [
          "Settings",
          Object.entries(bar.settings)
            .map((pair) => pair.join(" "))
            .join(", "),
        ],
        ["Moved from", was && `${was.place === placeOf(bar) ? "" : `${was.place}, `}${when(was.start)}`],
        ["Order", order && [goods(order), order.customer].filter(Boolean).join(", ")],
        ["Promised", order && html`${due(order.promised)}, <${Slack} order=${order} />`],
        ["Why at risk", plainly(order?.risk)],
      ]} />
      ${order && !trying && html`<${Remedies} order=${order} />`}
    </div>
    <div class="actions">
      ${may("planner") && free && html`<button onClick=${() => open(Move, { bar, attempt })}>Move</button>`}
      ${may("planner") && bar.split && !trying && html`<button onClick=${() => open(SplitOrder, { order: { ...order, splittable: [bar] } })}>Split</button>`}
      ${may("planner") && free && !trying && html`<${Act} key="pin" does=${() => (bar.pin ? unpin : pinHere)(bar)}>${bar.pin ? "Unpin" : "Pin here"}<//>`}
      ${
        may("planner") &&
        order &&
        !trying &&
        html`
        <button onClick=${() => open(ChangeOrder, { order })}>Change order</button>
        <button onClick=${() => open(CancelOrder, { order })}>Cancel order</button>`
      }
      ${!trying && html`<a class="button" href=${link("orders", { id: bar.order })}>Open the order</a>`}
    </div>`;
}

function Stops({ chart }) {
  const rows = chart.lanes
    .flatMap((lane) => lane.stops.map((stop) => ({ ...stop, lane: lane.id })))
    .filter((stop) => ms(stop.end) > ms(chart.time));
  const act = (stop) =>
    stop.breakdown
      ? may("operator") && html`<${Act} does=${() => comeUp(stop.lane)}>Report up again<//>`
      : stop.id &&
        may("planner") &&
        html`<${Act} does=${() => enter("downtime/cancelled", { id: stop.id }, "The downtime is withdrawn.")}>Withdraw<//>`;
  return (
    rows.length > 0 &&
    html`
    <${Card} title="Breakdowns and downtime">
      <${Table} rows=${rows.sort((a, b) => ms(a.start) - ms(b.start))} id=${(stop) => [stop.lane, stop.id, stop.start, stop.breakdown].join()} columns=${[
        ["Workstation", (stop) => stop.lane],
        ["When", (stop) => span(stop.start, stop.end)],
        ["Why", (stop) => sentence(stop.reason), "text"],
        ["", act, "number"],
      ]} />
    <//>`
  );
}

export function Schedule({ parameters }) {
  const { data, error } = useLive(address("schedule"), REST_MS),
    [dialog, open] = useDialog(),
    gantt = useRef(),
    details = useRef();
  const [by, setBy] = useState(parameters.by === "order" ? "order" : "workstation"),
    [moves, setMoves] = useState(false);
  const [key, setKey] = useState(null),
    [trial, setTrial] = useState(null);
  const chart = trial?.chart ?? data,
    drawn = Boolean(chart),
    latest = useRef();
  latest.current = { data, trial };
  useEffect(() => void (drawn && parameters.order && gantt.current.find(parameters.order)), [drawn, parameters.order]);
  // A moved operation stays chosen, a rush order is brought out, and any other trial is seen whole.
  useEffect(() => {
    const { part, entry } = trial?.changes.at(-1) ?? {};
    if (part && part !== "pins" && !(part === "enquiries" && gantt.current.find(entry.id))) gantt.current.choose();
  }, [trial]);
  if (!chart) return html`<${Loading} error=${error} />`;

  const retry = async (changes) => setTrial(await tryOut(changes, latest.current.data));
  const attempt =
    may("planner") &&
    ((change) =>
      retry([
        ...(latest.current.trial?.changes ?? []).filter((one) => !one.about || one.about !== change.about),
        change,
      ]));
  const bar = key && chart.operations.find((one) => keyOf(one) === key),
    workstation = bar?.workstation;
  const moved = chart.operations.filter((one) => one.moved_from).length;
  const hooks = {
    select: setKey,
    open: () => details.current.querySelector("button, a")?.focus(),
    drop: may("planner") && ((dragged, place, start) => open(Move, { bar: dragged, place, start, attempt })),
  };
  const find = (event) => {
    event.preventDefault();
    const words = event.target.elements.order.value.trim();
    if (words && !gantt.current.find(words)) notify(`No open order is called “${words}”.`, "warn");
  };
  return html`
    <${Heading} title="Schedule">
      ${may("operator") && !trial && html`<button onClick=${() => open(Breakdown, { workstation, attempt })}>Report a breakdown</button>`}
      ${
        may("planner") &&
        !trial &&
        html`
        <button onClick=${() => open(Downtime, { workstation, attempt })}>Plan downtime</button>
        <button onClick=${() => open(AddShift, { chart, workstation })}>Add a shift</button>
        <button class="primary" onClick=${() => open(WhatIf, { attempt })}>What if…</button>`
      }
    <//>
    <div class="stack">
      ${trial && html`<${Trial} key="trial" trial=${trial} retry=${retry} add=${() => open(WhatIf, { attempt })} end=${() => setTrial(null)} />`}
      <section key="chart" class="card ${trial ? "tried" : ""}" aria-label="Gantt chart">
        <header class="tools">
          <${Switch} label="Rows" value=${by} choose=${setBy} options=${[
            ["workstation", "By workstation"],
            ["order", "By order"],
          ]} />
          <form onSubmit=${find}><input type="search" name="order" aria-label="Find an order" placeholder="Find an order" autocomplete="off" /></form>
          <button aria-pressed=${moves} onClick=${() => setMoves(!moves)}
            title="Show which operations moved${chart.replanned && !trial ? `, at ${when(chart.replanned)}` : ""}">
            ${trial ? "This moves" : "Last replan moved"} ${moved ? number(moved) : "nothing"}
          </button>
          <div class="switch end" role="group" aria-label="Zoom">
            <button aria-label="Zoom out" onClick=${() => gantt.current.zoom(1 / 1.6)}>−</button>
            <button aria-label="Zoom in" onClick=${() => gantt.current.zoom(1.6)}>+</button>
            <button onClick=${() => gantt.current.home()}>Now</button>
            <button onClick=${() => gantt.current.fit()}>All</button>
          </div>
        </header>
        <${Chart} handle=${gantt} chart=${chart} view=${{ by, moves: moves && moved > 0 }} hooks=${hooks} />
        ${!chart.operations.length && html`<${Empty}>Nothing is planned yet. Accepted <a href=${link("enquiries")}>enquiries</a> appear here.<//>`}
        <div class="legend">${LEGEND.map(([kind, words]) => html`<span><i class=${kind}></i>${words}</span>`)}</div>
        <div class="details" ref=${details} role="group" aria-label="Chosen operation" onKeyDown=${(event) => event.key === "Escape" && gantt.current.focus()}>
          ${
            bar
              ? html`<${Details} bar=${bar} order=${chart.orders.find((one) => one.id === bar.order)} trying=${Boolean(trial)} open=${open} attempt=${attempt} />`
              : chart.operations.length > 0 &&
                html`<p class="note">Choose an operation to see it${may("planner") && ", or drag it to move it"}. In the chart, the arrow keys go from one to the next, and + and − zoom.</p>`
          }
        </div>
      </section>
      ${!trial && html`<${Stops} key="stops" chart=${chart} />`}
      ${!trial && html`<${ExtraShifts} key="shifts" chart=${chart} />`}
    </div>
    ${dialog}`;
}
