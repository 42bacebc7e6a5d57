// The steps of a part, in the order in which they are done.
import { html, useState } from "../lib.js";
import { Field } from "../parts.js";
import { Add, field, Input, Inputs, keyOf, Remove, useRedraw } from "./inputs.js";
import { forTheFloor } from "./instructions.js";

// No id has a line break, so this cannot be a workstation's.
const OUTSIDE = "\n";
const NAME = field("id", "Step", "text", { required: true });
const MADE = [field("setup_min", "Setup (min)", "number"), field("min_per_piece", "Minutes a piece", "number")];
const BOUGHT = [
  field("subcontractor", "Subcontractor", "text", { required: true }),
  field("cost_per_piece", "¤ a piece", "number"),
  field("lead_time_min", "Days away", "days"),
];
const FURTHER = [
  field("wait_after_min", "Wait afterwards (hours)", "hours", { hint: "For cooling, drying or transport" }),
  field("transfer_batch", "Pieces that move on together", "whole", { hint: "So that the next step can start early" }),
  field("split_min_pieces", "Fewest pieces in a part", "whole", { hint: "Lets the lot be divided among its places" }),
  field("tools", "Tools that it needs", "list", {
    when: (_, plant) => plant.tools?.length,
    hint: "With commas between them",
  }),
  field("unbreakable", "It may not pause between shifts", "flag"),
  ...forTheFloor(),
];
export const STEP_FIELDS = [NAME, field("workstation", "Machine"), ...MADE, ...BOUGHT, ...FURTHER];

export const freshStep = () => ({ options: [{}] });

function placesIn({ workstations }) {
  const groups = new Set(workstations.map((one) => one.group).filter(Boolean));
  return [...[...groups].map((name) => [name, `any ${name}`]), ...workstations.map((one) => [one.id, one.id])];
}

function Option({ option, context }) {
  const [outside, setOutside] = useState("subcontractor" in option),
    redraw = useRedraw();
  const choose = ({ target: { value } }) => {
    if ((value === OUTSIDE) !== outside) Object.keys(option).forEach((name) => delete option[name]);
    if (value !== OUTSIDE) option.workstation = value;
    setOutside(value === OUTSIDE);
  };
  const timed = () => {
    if (option.setup_min || option.min_per_piece) delete option.modelled;
    redraw();
  };
  const fields = outside
    ? BOUGHT
    : MADE.map((one) => ({ ...one, placeholder: option.modelled ? "by its model" : "0" }));
  return html`
    <${Field} label="Done on" required value=${outside ? OUTSIDE : option.workstation} onInput=${choose}
      options=${[["", "Choose…"], ...placesIn(context), [OUTSIDE, "A subcontractor"]]} />
    <${Inputs} fields=${fields} entry=${option} context=${context} changed=${timed} />`;
}

function Step({ step, number, context, raise, remove }) {
  const [open, setOpen] = useState(false),
    redraw = useRedraw(),
    [first, ...others] = step.options;
  const setOptions = (options) => {
    step.options = options;
    redraw();
  };
  return html`
    <li role="group" aria-label="Step ${number}">
      <div class="line">
        <${Input} spec=${{ ...NAME, label: `Step ${number}`, placeholder: "such as cut" }} entry=${step} context=${context} />
        <${Option} option=${first} context=${context} />
        <button type="button" class="quiet" aria-expanded=${open} onClick=${() => setOpen(!open)}>
          More${FURTHER.some((spec) => step[spec.name]) && " •"}
        </button>
        <button type="button" class="quiet" aria-label="Move step ${number} up" title="Move up" disabled=${!raise} onClick=${raise}>↑</button>
        <${Remove} what="step ${number}" does=${remove} />
      </div>
      ${others.map(
        (option) => html`
        <div class="line alternative" key=${keyOf(option)}>
          <span class="note">or</span><${Option} option=${option} context=${context} />
          <${Remove} what="this way" does=${() => setOptions(step.options.filter((other) => other !== option))} />
        </div>`,
      )}
      ${
        open &&
        html`
        <div class="fields further">
          <${Inputs} fields=${FURTHER} entry=${step} context=${context} />
          <${Add} does=${() => setOptions([...step.options, {}])}>Another machine or subcontractor that can do it<//>
        </div>`
      }
    </li>`;
}

/**
 * Edits `steps` in place: a list of operations with their `options`, as a routing has them. Start with `[freshStep()]`.
 * `context` has the plant's `currency` and `workstations`, as `shop.plant` does.
 */
export function StepsEditor({ steps, context }) {
  const redraw = useRedraw();
  const splice = (...how) => {
    steps.splice(...how);
    redraw();
  };
  return html`
    <div class="wide steps">
      <ol>${steps.map(
        (step, i) => html`
        <${Step} key=${keyOf(step)} step=${step} number=${i + 1} context=${context}
          raise=${i > 0 ? () => splice(i - 1, 2, step, steps[i - 1]) : null} remove=${() => splice(i, 1)} />`,
      )}</ol>
      <${Add} does=${() => splice(steps.length, 0, freshStep())}>Add a step<//>
    </div>`;
}
