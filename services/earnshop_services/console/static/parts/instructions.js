// The fields in which a planner tells the floor how to do a piece of work.
import { html, useState } from "../lib.js";
import { field } from "./inputs.js";

/** An input for several lines. Like `Field`, it keeps its own text. */
export function Lines({ label, hint, value, ...rest }) {
  const [first] = useState(value);
  return html`<div class="field wide">
    <label><span>${label}</span><textarea rows="3" maxlength="4000" defaultValue=${first ?? ""} ...${rest} /></label>
    ${hint && html`<small>${hint}</small>`}
  </div>`;
}

/** A kind of field: text of several lines. */
export const Paragraph = ({ spec, value, set }) =>
  html`<${Lines} label=${spec.label} hint=${spec.hint} value=${value} onInput=${({ target }) => set(target.value.trim() || undefined)} />`;

/** The two lines for a table of fields. `rest` is as in `field`. */
export const forTheFloor = (rest = {}) => [
  field("instructions", "Instructions for the floor", Paragraph, { hint: "On the tablet and the traveller", ...rest }),
  field("drawing_url", "Link to the drawing", "text", { placeholder: "https://", wide: true, ...rest }),
];
