// A part that the plant has no product for: its name and steps, typed or copied from a like one.
import { html, useEffect, useState } from "../lib.js";
import { address, call } from "../api.js";
import { Field, Loading } from "../parts.js";
import { keyOf } from "../parts/inputs.js";
import { freshJob, Jobs, stepsInWords, withNames } from "../plant/jobs.js";
import { useStoredPlant } from "../plant/stored.js";

const TYPING_MS = 200;

export const freshPart = () => ({ jobs: [freshJob()] });

/** An enquiry's fields for such a part. */
export function workOf(part) {
  const { id, jobs } = withNames({ id: part.name, jobs: part.jobs }, part.like?.name);
  return { product: id, jobs };
}

/** The original's drawing, instructions and delivery would be wrong for the copy. Its changeover family holds. */
function copied(like) {
  const ownOnly = ["drawing_url", "instructions", "material_arrives"];
  const jobs = JSON.parse(JSON.stringify(like.jobs), (name, value) => (ownOnly.includes(name) ? undefined : value));
  return jobs.map((job) => (job.routings ? { family: like.name, ...job } : job));
}

function LikeParts({ choose }) {
  const [words, setWords] = useState(""),
    [found, setFound] = useState({});
  useEffect(() => {
    let gone = false;
    const show = (result) => gone || setFound(result);
    const search = () => call(address("parts", { q: words })).then(show, (error) => show({ error }));
    const timer = setTimeout(search, words ? TYPING_MS : 0);
    return () => ((gone = true), clearTimeout(timer));
  }, [words]);
  const origin = (part) => (part.enquiry ? [part.enquiry, part.customer].filter(Boolean).join(", ") : "product");
  return html`
    <div class="wide like-parts">
      <${Field} label="Find a like part" type="search" placeholder="Part, customer or quote"
        onInput=${(event) => setWords(event.target.value)} onKeyDown=${(event) => event.key === "Enter" && event.preventDefault()} />
      ${!found.parts ? html`<${Loading} error=${found.error} />` : !found.parts.length && html`<p class="note">No part fits.</p>`}
      ${found.parts?.map(
        (part) => html`
        <button type="button" key=${part.name} onClick=${() => choose(part)}>
          <b>${part.name}</b><span class="note">${origin(part)}: ${stepsInWords(part.jobs)}</span>
        </button>`,
      )}
    </div>`;
}

/** A copy may have several ways to make it. One that is left as it was would go on setting the price. */
function Routings({ job, changed }) {
  const drop = (routing) => () => {
    job.routings = job.routings.filter((other) => other !== routing);
    changed();
  };
  return html`
    <p class="wide note">
      ${job.id} has ${job.routings.length} routings, and the cheapest sets the price. Change each, or drop one:
      ${job.routings.map((one) => html` <button type="button" class="link" onClick=${drop(one)}>Drop “${one.id}”</button>`)}
    </p>`;
}

/** Edits `part` in place. `changed` is called when it has become a copy of another. */
export function OneOff({ part, changed }) {
  const { plant, error } = useStoredPlant(),
    [searching, setSearching] = useState(false),
    [source, setSource] = useState(part);
  const copy = (like) => {
    Object.assign(part, { like, jobs: copied(like) });
    setSearching(false);
    setSource(like);
    changed();
  };
  const setJobs = (jobs) => {
    part.jobs = jobs;
    changed();
  };
  return html`
    <${Field} label="Name of the part" required maxlength="200" value=${part.name} hint="As the customer knows it. The quote shows it"
      onInput=${(event) => (part.name = event.target.value.trim())} />
    <div class="field beside-field">
      <button type="button" aria-expanded=${searching} onClick=${() => setSearching(!searching)}>Copy a like part</button>
      ${part.like && html`<small>Copied from ${part.like.name}</small>`}
    </div>
    ${part.jobs.filter((job) => job.routings?.length > 1).map((job) => html`<${Routings} job=${job} changed=${changed} />`)}
    ${searching && html`<${LikeParts} choose=${copy} />`}
    ${
      plant
        ? html`<${Jobs} key=${keyOf(source)} value=${part.jobs} set=${setJobs} context=${plant} />`
        : html`<${Loading} error=${error} />`
    }`;
}
