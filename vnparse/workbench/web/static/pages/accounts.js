import { api, query } from "../api.js";
import { ask, askText, button, card, field, form, h, notify, submit } from "../dom.js";

const secret = (label, name, autocomplete) => field(label, name, { type: "password", required: true, autocomplete });

export function signInPage({ refresh }) {
  const signIn = (given) => api("POST", "login", given).then(() => notify("")).then(refresh);
  const name = field("Name", "name", { required: true, autofocus: true, autocomplete: "username" });
  const password = secret("Password", "password", "current-password");
  return h(".narrow", card("Sign in", form("", signIn, name, password, h(".fields", submit("Sign in")))));
}

async function accountsCard(refresh) {
  async function reset(name) {
    const password = await askText(`A new password for ${name}`, "Password", { type: "password" });
    if (password) await api("PUT", "accounts", { name, password }).then(() => notify("Password changed."));
  }
  async function remove(name) {
    const sure = await ask(`Remove ${name}? Their revisions stay.`, (answer) => button("Remove", () => answer(true)));
    if (sure) await api("DELETE", `accounts${query({ name })}`).then(refresh);
  }
  const rows = (await api("GET", "accounts")).map(({ name, owner }) =>
    h("li", h("span.grow", name), owner && h("small", "owner"), button("Reset password", () => reset(name)), button("Remove", () => remove(name))),
  );
  const add = (given) => api("POST", "accounts", given).then(refresh);
  const fields = [field("Name", "name", { required: true }), secret("Password", "password", "new-password")];
  return card("Accounts", h("ul.list", rows), form(".fields", add, fields, submit("Add account")));
}

export async function accountPage({ user, refresh }) {
  const change = (given) => api("PUT", "password", given).then(() => notify("Sign in with your new password.")).then(refresh);
  const fields = [secret("Old password", "old", "current-password"), secret("New password", "new", "new-password")];
  return [
    h(".row", h("h1.grow", user.name), button("Sign out", () => api("DELETE", "login").then(refresh))),
    card("Password", form(".fields", change, fields, submit("Change password"))),
    user.owner && (await accountsCard(refresh)),
  ];
}
