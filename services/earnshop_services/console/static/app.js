// The frame around the pages: navigation, the plant's clock, warnings, notices and signing in.
import { html, render, useEffect, useLayoutEffect, useRef, useState } from "./lib.js";
import { address, call, dismiss, dismissRefusals, keepWatching, refresh, useShop } from "./api.js";
import { count, sentence, when } from "./format.js";
import { Act, Field, Problems } from "./parts.js";
import { go, link, useRoute } from "./route.js";
import { Enquiries } from "./pages/enquiries.js";
import { History } from "./pages/history.js";
import { Models } from "./pages/models.js";
import { Overview } from "./pages/overview.js";
import { Schedule } from "./pages/schedule.js";
import { Workstation } from "./pages/workstation.js";

const PAGES = {
  overview: Overview,
  enquiries: Enquiries,
  schedule: Schedule,
  workstation: Workstation,
  models: Models,
  history: History,
};

function SignIn() {
  const [problems, setProblems] = useState([]);
  const submit = (event) => {
    event.preventDefault();
    const body = Object.fromEntries(new FormData(event.target));
    call(address("session"), { method: "POST", body }).then(refresh, (error) =>
      setProblems(error.problems.map(sentence)),
    );
  };
  return html`
    <main class="sign-in"><form class="card" onSubmit=${submit}>
      <h1><img src="static/icon.svg" alt="" /> Earnshop</h1>
      <${Field} label="Role" name="role" options=${["planner", "operator", "viewer"].map((role) => [role, sentence(role)])} />
      <${Field} label="Password" name="password" type="password" autocomplete="current-password" required />
      <${Problems} problems=${problems} />
      <button class="primary">Sign in</button>
    </form></main>`;
}

function warning({ trouble, status }) {
  if (trouble) {
    const who = trouble.status === 503 ? "The store does not answer" : "Earnshop does not answer";
    return `${who}, so this page may be out of date. It keeps trying.`;
  }
  if (!status.planner_at_work)
    return "No planner service is at work. What you enter is stored, and handled when one starts.";
  return (
    status.set_aside > 0 &&
    `The planner failed on ${count(status.set_aside, "event")}, and carried on without. The command “earnshop set-aside list PLANT” shows them.`
  );
}

function useNumberKeys() {
  useEffect(() => {
    const press = (event) => {
      const page = Object.keys(PAGES)[event.key - 1];
      const busy = event.target.closest("input, select") || document.querySelector("dialog[open]");
      if (page && !(busy || event.ctrlKey || event.metaKey || event.altKey)) go(page);
    };
    addEventListener("keydown", press);
    return () => removeEventListener("keydown", press);
  }, []);
}

function Frame({ shop }) {
  const route = useRoute(),
    main = useRef(),
    { plant, status } = shop;
  const name = Object.hasOwn(PAGES, route.page) ? route.page : "overview",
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
      <nav aria-label="Pages">${Object.keys(PAGES).map(
        (page, index) => html`
        <a href=${link(page)} aria-current=${page === name && "page"} aria-keyshortcuts=${index + 1} title="Key ${index + 1}">${sentence(page)}</a>`,
      )}
      </nav>
      <span class="clock">
        <b>${status.time ? when(status.time) : "Clock not set"}</b>
        <small>${plant.timezone.replaceAll("_", " ")}${status.clock === "events" && " · follows events"}</small>
      </span>
      ${
        status.login &&
        html`
        <${Act} kind="quiet" does=${() => call(address("session"), { method: "DELETE" }).then(refresh)}>Sign out (${status.role})<//>`
      }
    </header>
    <div role="status">${trouble && html`<p class="banner">${trouble}</p>`}</div>
    <main ref=${main} tabindex="-1" class=${name}><${PAGES[name]} parameters=${route.parameters} /></main>
    <div class="notices" aria-live="polite">${shop.notices.map(
      (notice) => html`
      <div key=${notice.id} class="notice ${notice.tone}">
        <p>${notice.text}</p><button class="quiet" aria-label="Dismiss" onClick=${() => dismiss(notice)}>×</button>
      </div>`,
    )}
    </div>`;
}

function Console() {
  const shop = useShop();
  if (shop.locked) return html`<${SignIn} />`;
  if (shop.status) return html`<${Frame} shop=${shop} />`;
  return shop.trouble && html`<main><${Problems} problems=${shop.trouble.problems.map(sentence)} /></main>`;
}

render(html`<${Console} />`, document.getElementById("console"));
keepWatching();
