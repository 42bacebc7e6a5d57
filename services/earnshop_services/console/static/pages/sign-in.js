import { html, useEffect, useState } from "../lib.js";
import { address, call, refresh } from "../api.js";
import { sentence } from "../format.js";
import { Field, Problems } from "../parts.js";

export function SignIn() {
  const [ways, setWays] = useState(null),
    [problems, setProblems] = useState([]);
  useEffect(() => void call(address("session")).then(setWays, () => setWays({ roles: [], accounts: true })), []);
  const submit = (event) => {
    event.preventDefault();
    const body = Object.fromEntries(new FormData(event.target));
    call(address("session"), { method: "POST", body }).then(refresh, (error) =>
      setProblems(error.problems.map(sentence)),
    );
  };
  if (!ways) return null;
  const who =
    ways.accounts || !ways.roles.length
      ? html`<${Field} label="Name" name="name" autocomplete="username" autocapitalize="none" spellcheck=${false} required
          hint=${ways.roles.length > 0 && `Your own, or a role: ${ways.roles.join(", ")}`} />`
      : html`<${Field} label="Role" name="role" options=${ways.roles.map((role) => [role, sentence(role)])} />`;
  return html`
    <main class="sign-in"><form class="card" onSubmit=${submit}>
      <h1><img src="static/icon.svg" alt="" /> Earnshop</h1>
      ${who}
      <${Field} label="Password" name="password" type="password" autocomplete="current-password" required />
      <${Problems} problems=${problems} />
      <button class="primary">Sign in</button>
    </form></main>`;
}
