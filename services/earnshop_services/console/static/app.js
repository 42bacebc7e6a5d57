// The frame around the pages: navigation, the plant's clock, warnings, notices and signing in.
import { html, render, useEffect, useLayoutEffect, useRef } from "./lib.js";
import { address, call, dismiss, dismissRefusals, keepWatching, refresh, useShop } from "./api.js";
import { count, sentence, when } from "./format.js";
import { Act, Problems } from "./parts.js";
import { link, useRoute } from "./route.js";
import { Accounts } from "./pages/accounts.js";
import { Enquiries } from "./pages/enquiries.js";
import { History } from "./pages/history.js";
import { Models } from "./pages/models.js";
import { Orders } from "./pages/orders.js";
import { Overview } from "./pages/overview.js";
import { Plant } from "./pages/plant.js";
import { Results } from "./pages/results.js";
import { Schedule } from "./pages/schedule.js";
import { Setup } from "./pages/setup.js";
import { SignIn } from "./pages/sign-in.js";
import { Upload } from "./pages/upload.js";
import { Workstation } from "./pages/workstation.js";

const PAGES = {
  overview: Overview,
  enquiries: Enquiries,
  orders: Orders,
  schedule: Schedule,
  workstation: Workstation,
  results: Results,
  models: Models,
  history: History,
};

/** The pages in the menu. The server gives someone who may see no prices none of the others. */
const menu = (status) =>
  status.prices ? { ...PAGES, ...(status.role === "planner" && { plant: Plant }) } : { workstation: Workstation };

function warning({ trouble, status }) {
  if (trouble) {
    const who = trouble.status === 503 ? "The store does not answer" : "Earnshop does not answer";
    return `${who}, so this page may be out of date. It keeps trying.`;
  }
  if (status.compiling && !status.planner_at_work)
    return "Earnshop is compiling its planning engine for this computer. This happens once, and takes up to a minute. What you enter meanwhile is stored, and answered afterwards.";
  if (!status.planner_at_work)
    return "No planner service is at work. What you enter is stored, and handled when one starts.";
  const planner = status.role === "planner";
  return [
    status.set_aside > 0 && `The planner failed on ${count(status.set_aside, "event")}, and carried on without.`,
    planner && status.unsent > 0 && `The MES did not get ${count(status.unsent, "message")} in full.`,
    (status.set_aside > 0 || (planner && status.unsent > 0)) &&
      "The command “earnshop set-aside list PLANT” says more.",
    planner &&
      status.session_lost &&
      `What the MES sent while Earnshop was away, before ${when(status.session_lost)}, is lost. Have it sent again.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function useNumberKeys() {
  useEffect(() => {
    const press = (event) => {
      const page = document.querySelectorAll(".top nav a")[event.key - 1];
      const busy = event.target.closest("input, select, textarea") || document.querySelector("dialog[open]");
      if (page && !(busy || event.ctrlKey || event.metaKey || event.altKey)) page.click();
    };
    addEventListener("keydown", press);
    return () => removeEventListener("keydown", press);
  }, []);
}

function Frame({ shop }) {
  const route = useRoute(),
    main = useRef(),
    { plant, status } = shop;
  const pages = { ...menu(status), accounts: Accounts, ...(status.role === "planner" && { upload: Upload }) },
    name = Object.hasOwn(pages, route.page) ? route.page : Object.keys(pages)[0],
    trouble = warning(shop);
  useNumberKeys();
  useLayoutEffect(() => {
    document.title = `${sentence(name)} · ${plant.id} · Earnshop`;
    scrollTo(0, 0);
    dismissRefusals();
    if (!main.current.contains(document.activeElement)) main.current.focus({ preventScroll: true });
  }, [name]);
  return html`
    <button class="skip" onClick=${() => main.current.focus()}>Skip to the page</button>
    <header class="top">
      <span class="brand"><img src="static/icon.svg" alt="Earnshop" /><b>${plant.id}</b></span>
      <nav aria-label="Pages">${Object.keys(menu(status)).map(
        (page, index) => html`
        <a href=${link(page)} aria-current=${page === name && "page"} aria-keyshortcuts=${index + 1} title="Key ${index + 1}">${sentence(page)}</a>`,
      )}
      </nav>
      <span class="clock">
        <b>${status.time ? when(status.time) : "Clock not set"}</b>
        <small>${plant.timezone.replaceAll("_", " ")}${status.clock === "events" && " · follows events"}</small>
      </span>
      ${(status.user || status.role === "planner") && html`<a class="account" href=${link("accounts")}>${status.role === "planner" ? "Accounts" : "Account"}</a>`}
      ${
        status.login &&
        html`
        <${Act} kind="quiet" does=${() => call(address("session"), { method: "DELETE" }).then(refresh)}>Sign out (${status.user ?? status.role})<//>`
      }
    </header>
    <div role="status">${trouble && html`<p class="banner">${trouble}</p>`}</div>
    <main ref=${main} tabindex="-1" class=${name}><${pages[name]} parameters=${route.parameters} /></main>
    <div class="notices" aria-live="polite">${shop.notices.map(
      (notice) => html`
      <div key=${notice.id} class="notice ${notice.tone}">
        <p>${notice.text}</p><button class="quiet" aria-label="Dismiss" onClick=${() => dismiss(notice)}>×</button>
      </div>`,
    )}
    </div>`;
}

function Console() {
  const shop = useShop(),
    settingUp = useRef();
  // It stays so while the services start, and nothing answers.
  settingUp.current ||= shop.trouble?.status === 409;
  if (shop.locked) return html`<${SignIn} />`;
  if (shop.status) return html`<${Frame} shop=${shop} />`;
  if (settingUp.current) return html`<${Setup} />`;
  return shop.trouble && html`<main><${Problems} problems=${shop.trouble.problems.map(sentence)} /></main>`;
}

render(html`<${Console} />`, document.getElementById("console"));
keepWatching();
