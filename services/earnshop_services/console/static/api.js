// Talks to the API, and tells the pages when there is something new.
import { useEffect, useLayoutEffect, useRef, useState } from "./lib.js";
import { setPlant, setToday } from "./format.js";
import { plainly } from "./words.js";

const POLL_MS = 1000;
const ROLES = ["viewer", "operator", "planner"];
const listeners = new Set();

export const shop = { plant: null, status: null, trouble: null, locked: false, notices: [] };
export const may = (role) => ROLES.indexOf(shop.status?.role) >= ROLES.indexOf(role);
export const now = () => Date.parse(shop.status.time) || Date.now();

export class Refusal extends Error {
  constructor(problems, status) {
    super(problems.join(" "));
    Object.assign(this, { problems, status });
  }
}

export function query(parameters = {}) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) => [value].flat().map((one) => [name, one]));
  const text = new URLSearchParams(pairs.filter(([, value]) => value != null && value !== "")).toString();
  return text && `?${text}`;
}

export const address = (path, parameters) => `api/v1/${path}${query(parameters)}`;

export async function call(url, { method = "GET", body, headers = {}, signal } = {}) {
  const json = body !== undefined && !(body instanceof FormData);
  headers = { "X-Requested-With": "console", ...(json && { "Content-Type": "application/json" }), ...headers };
  let response;
  try {
    response = await fetch(url, { method, headers, signal, body: json ? JSON.stringify(body) : body });
  } catch {
    throw new Refusal(["Earnshop does not answer. Check the connection, and try again."], 0);
  }
  const answer = await response.json().catch(() => null);
  if (response.ok && (answer || response.status === 204)) return answer;
  throw new Refusal(
    answer?.problems ?? [`Earnshop failed on this (error ${response.status}). Its log says why.`],
    response.status,
  );
}

function update(changes) {
  Object.assign(shop, changes);
  listeners.forEach((listener) => listener({}));
}

/** Draws the component again whenever the shop's state changes. */
export function useShop() {
  const [, redraw] = useState();
  useLayoutEffect(() => {
    listeners.add(redraw);
    return () => listeners.delete(redraw);
  }, []);
  return shop;
}

export async function refresh() {
  try {
    const signal = AbortSignal.timeout(15000),
      status = await call(address("status"), { signal });
    // The plant changes while it runs, and after a restart it may be another.
    const known = shop.plant && !shop.trouble && status.plant_version === shop.status?.plant_version;
    const plant = known ? shop.plant : await call(address("plant"), { signal });
    if (plant !== shop.plant) setPlant(plant);
    setToday(status.time ?? Date.now());
    status.time &&= new Date(Math.floor(Date.parse(status.time) / 60000) * 60000).toISOString();
    if (shop.trouble || shop.locked || JSON.stringify(status) !== JSON.stringify(shop.status)) {
      update({ status, plant, trouble: null, locked: false });
    }
  } catch (error) {
    update(
      error.status === 401
        ? { locked: true, trouble: null }
        : { trouble: error, locked: shop.locked && error.status !== 409 },
    );
  }
}

export async function keepWatching() {
  for (;;) {
    if (!(document.hidden && shop.status)) await refresh();
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

/** The answer at that address, kept fresh: one request at a time, and no sooner after the last than `restMs`. */
export function useLive(url, restMs = 0) {
  const { status, trouble } = useShop();
  const [found, setFound] = useState({});
  const ask = useRef(),
    focused = useRef();
  useEffect(() => {
    let gone = false,
      busy = false,
      again = false;
    ask.current = async () => {
      again = true;
      if (busy) return;
      for (busy = true; again && !gone;) {
        again = false;
        const result = await call(url).then(
          (data) => ({ data }),
          (error) => ({ error }),
        );
        if (gone) return;
        focused.current = document.activeElement;
        setFound((old) => ({ url, data: old.url === url ? old.data : undefined, ...result }));
        await new Promise((resolve) => setTimeout(resolve, restMs));
      }
      busy = false;
    };
    return () => (gone = true);
  }, [url]);
  useEffect(() => void (trouble || ask.current()), [url, status.version, status.time, Boolean(trouble)]);
  // A row that changes its place in a list loses the focus on the way.
  useLayoutEffect(() => {
    if (document.activeElement === document.body) focused.current?.focus({ preventScroll: true });
  }, [found]);
  return found.url === url ? found : { earlier: found.data };
}

export function notify(text, tone = "good") {
  const notice = { text: plainly(text), tone, id: newKey() };
  update({ notices: [...shop.notices.filter((old) => old.tone === "bad").slice(-2), notice] });
  if (tone !== "bad") setTimeout(() => dismiss(notice), 6000);
}

export const dismiss = (notice) => update({ notices: shop.notices.filter((other) => other !== notice) });
/** A refusal stays until it is dismissed, or its page is left. */
export const dismissRefusals = () => shop.notices.filter((notice) => notice.tone === "bad").forEach(dismiss);
export const newKey = () => crypto.getRandomValues(new Uint32Array(3)).join("-");
export { plainly };

const unanswered = new Map();

/** Enters an event, or throws its refusal. `tell` is the words for its outcome, or makes them. */
export async function enter(path, body, tell, time) {
  const upload = body instanceof FormData,
    same = upload ? newKey() : JSON.stringify([path, body, time]);
  // Where the connection broke, the same event tried again counts once.
  const key = unanswered.get(same) ?? newKey();
  const url = address(upload ? path : `events/${path}`, { wait: shop.status.planner_at_work ? 20 : 0, time });
  unanswered.delete(same);
  const outcome = await call(url, { method: "POST", body, headers: { "Idempotency-Key": key } }).catch((error) => {
    if (error.status === 0 || error.status >= 500) unanswered.set(same, key);
    throw error;
  });
  const report = (final) => {
    if (final.problems.length) notify(final.problems.slice(0, 5).map(plainly).join("\n"), "bad");
    notify(typeof tell === "function" ? tell(final) : tell);
  };
  if (outcome.notes?.length) notify(outcome.notes.join("\n"), "warn");
  await refresh();
  if (outcome.state !== "pending") report(outcome);
  else {
    notify("It is stored. The planner has not come to it yet.", "warn");
    follow(outcome).then(report, complain);
  }
  return outcome;
}

async function follow(outcome) {
  while (outcome.state === "pending") {
    await new Promise((resolve) => setTimeout(resolve, 2 * POLL_MS));
    outcome = await call(address(`outcomes/${outcome.id}`)).catch((error) => {
      if ([404, 409].includes(error.status)) throw error;
      return outcome;
    });
  }
  return outcome;
}

export const complain = (error) => notify((error.problems ?? [String(error)]).map(plainly).join("\n"), "bad");
