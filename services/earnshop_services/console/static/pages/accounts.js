// Personal accounts, one's own password, and whether operators see prices.
import { html, useEffect, useState } from "../lib.js";
import { address, call, may, notify, Refusal, refresh, useShop } from "../api.js";
import { sentence } from "../format.js";
import { Act, Ask, Card, Field, Heading, Loading, Table, useDialog } from "../parts.js";

const ROLES = [
  ["operator", "Operator: reports work on the floor"],
  ["planner", "Planner: does everything"],
  ["viewer", "Viewer: reads everything"],
];

const NewPassword = ({ label, required }) => html`
  <${Field} label=${label} name="password" type="password" autocomplete="new-password" minlength="8" required=${required}
    hint=${required ? "At least 8 characters" : "Leave it empty to keep the present one"} />
  <${Field} label="The same again" name="again" type="password" autocomplete="new-password" required=${required} />`;

/** It is read from the form itself, since spaces at its ends count. */
function passwordIn(form) {
  const { password, again } = form.elements;
  if (password.value !== again.value) throw new Refusal(["The two passwords differ. Type them again."]);
  return password.value || undefined;
}

function Add({ save, first, close }) {
  const add = ({ name, role = "planner" }, form) =>
    save("POST", null, { name, role, password: passwordIn(form) }, `${name} can now sign in.`);
  const about = first && "The first account is a planner's. You are signed in with it, and everyone else then needs a login.";
  return html`
    <${Ask} title=${first ? "Add your own account" : "Add an account"} about=${about} actions=${{ "Add account": add }} close=${close}>
      <${Field} label="Name" name="name" maxlength="60" required wide=${first} hint="For signing in, and in the history" />
      ${!first && html`<${Field} label="Role" name="role" options=${ROLES} />`}
      <${NewPassword} label="Password" required />
    <//>`;
}

function Change({ account: { name, role }, save, close }) {
  const change = (values, form) =>
    save("PATCH", name, { role: values.role, password: passwordIn(form) }, `The account of ${name} is changed.`);
  return html`
    <${Ask} title="Change the account of ${name}" about="A new password signs them out everywhere." actions=${{ Save: change }} close=${close}>
      <${Field} label="Role" name="role" options=${ROLES} value=${role} wide />
      <${NewPassword} label="New password" />
    <//>`;
}

const Remove = ({ account: { name }, save, close }) => html`
  <${Ask} title="Remove the account of ${name}?" about="They are signed out at once. The history keeps their name." danger
    actions=${{ "Remove account": () => save("DELETE", name, undefined, `The account of ${name} is removed.`) }} close=${close} />`;

function OwnPassword({ close }) {
  const change = async (_, form) => {
    await call(address("password"), { method: "PUT", body: { old: form.elements.old.value, new: passwordIn(form) } });
    notify("Your password is changed.");
  };
  return html`
    <${Ask} title="Change your password" about="You are signed out on all other devices." actions=${{ "Change password": change }} close=${close}>
      <${Field} label="Present password" name="old" type="password" autocomplete="current-password" required wide />
      <${NewPassword} label="New password" required />
    <//>`;
}

function People({ open, login }) {
  const [{ accounts, error }, setFound] = useState({});
  useEffect(() => void call(address("accounts")).then(setFound, (error) => setFound({ error })), []);
  const save = async (method, name, body, tell) => {
    setFound(await call(address("accounts", { name }), { method, body }));
    notify(tell);
    await refresh();
  };
  const buttons = (account) => html`
    <button aria-label="Change ${account.name}" onClick=${() => open(Change, { account, save })}>Change</button>${" "}
    <button aria-label="Remove ${account.name}" onClick=${() => open(Remove, { account, save })}>Remove</button>`;
  const add = html`<button class="primary end" onClick=${() => open(Add, { save, first: !login })}>Add an account</button>`;
  return html`
    <${Card} title="People" note="With an account each, the history says who did what." tools=${add}>
      ${
        accounts
          ? html`<${Table} rows=${accounts} id=${(one) => one.name} empty="Nobody has an account yet." columns=${[
              ["Name", (one) => html`<b>${one.name}</b>`, "text"],
              ["Role", (one) => sentence(one.role)],
              ["", buttons, "number"],
            ]} />`
          : html`<${Loading} error=${error} />`
      }
    <//>`;
}

function Prices({ plant, login }) {
  const shown = plant.operator_sees_prices;
  const toggle = async () => {
    const [version] = (await call(address("plant/versions"))).versions.slice(-1),
      body = await call(address("plant/file"));
    body.control.operator_sees_prices = !shown;
    const headers = { "If-Match": `"${version?.version ?? 0}"` };
    const outcome = await call(address("plant/file"), { method: "PUT", body, headers });
    if (outcome.state === "pending") notify("It is stored. The planner has not come to it yet.", "warn");
    await refresh();
  };
  return html`
    <${Card} title="What operators see" tools=${html`<${Act} kind="end" does=${toggle}>${shown ? "Hide prices from operators" : "Show prices to operators"}<//>`}>
      <p class="foot">
        ${shown ? "Operators can read every page, with prices, costs and margins." : "Operators get the Workstation page alone, with no price, cost or margin."}
        ${!login && " This console asks for no login yet, so everyone is a planner."}
      </p>
    <//>`;
}

export function Accounts() {
  const { status, plant } = useShop(),
    [dialog, open] = useDialog();
  return html`
    <${Heading} title=${may("planner") ? "Accounts" : "Your account"}>
      ${status.user && html`<button onClick=${() => open(OwnPassword)}>Change your password</button>`}
    <//>
    <div class="stack">
      ${status.login && html`<p>You are signed in as ${status.user ? html`<b>${status.user}</b>, with the role ` : "the role "}${status.role}.</p>`}
      ${may("planner") && html`<${People} open=${open} login=${status.login} /><${Prices} plant=${plant} login=${status.login} />`}
    </div>
    ${dialog}`;
}
