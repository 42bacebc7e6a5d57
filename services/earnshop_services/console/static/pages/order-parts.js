// How an order's state, progress and chance are shown, in the list and in its panel.
import { html } from "../lib.js";
import { now } from "../api.js";
import { duration, goods, MINUTE, ms, percent } from "../format.js";
import { Badge } from "../parts.js";

// Below this chance a promise deserves a look, though its plan still keeps it.
export const TIGHT = 0.75;

export const isOpen = (order) => !order.closed;
export const isOverdue = (order) => isOpen(order) && Boolean(order.promised) && ms(order.promised) < now();
export const goodsOf = (order) => goods({ ...order, product: order.product ?? order.part });

function stateOf(order) {
  if (order.state === "cancelled") return ["plain", "Cancelled"];
  if (order.state === "finished") return order.late ? ["bad", "Finished late"] : ["good", "Finished"];
  if (order.state === "held") return ["warn", "On hold"];
  if (isOverdue(order)) return ["bad", "Overdue"];
  if (order.late) return ["bad", "Will be late"];
  if (order.risk) return ["warn", "At risk"];
  if (order.chance != null && order.chance < TIGHT) return ["warn", "Tight"];
  return order.done > 0 || order.next_operation?.state === "running" ? ["info", "In work"] : ["plain", "Planned"];
}

export function OrderState({ order }) {
  const [tone, words] = stateOf(order);
  return html`<${Badge} tone=${tone}>${words}<//>`;
}

/** No estimate is certain, so the ends of the scale are not named. */
export function Chance({ order }) {
  const { chance } = order;
  if (!isOpen(order)) return "";
  if (isOverdue(order)) return html`<span class="loss">None</span>`;
  if (chance == null) return html`<span class="note">Unknown</span>`;
  const words = chance > 0.99 ? "over 99 %" : chance < 0.01 ? "under 1 %" : percent(chance);
  return html`<span class=${chance < 0.5 ? "loss" : chance < TIGHT ? "tight" : ""}>${words}</span>`;
}

/** How far its real or planned finish lies from the promise. */
export function leeway(order) {
  const minutes = (ms(order.promised) - ms(order.closed ?? order.planned_finish)) / MINUTE;
  if (order.state === "cancelled" || !order.promised || !(order.closed ?? order.planned_finish)) return "";
  return minutes < 0 ? `${duration(-minutes)} late` : `${duration(minutes)} ${isOpen(order) ? "to spare" : "early"}`;
}

export const Done = ({ share }) => html`
  <span class="load"><span class="track"><i style=${{ width: `${100 * share}%` }}></i></span>${percent(share)}</span>`;
