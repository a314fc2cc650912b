import { api } from "../api.js";
import { askText, button, card, choice, counted, empty, field, form, h, link, notify, submit } from "../dom.js";

const LANGUAGES = { vi: "vi (Vietnamese)", th: "th (Thai)" };
const modelChoices = (user) => Object.fromEntries(user.models.map((name) => [name, LANGUAGES[name] ?? name]));

export async function treebanksPage({ user }) {
  const rows = (await api("GET", "treebanks")).map((each) =>
    h("li", h("a.grow", { href: `#/${each.id}/sentences` }, each.name),
      h("small", `${counted(each.sentences, "sentence")}, ${each.accepted.toLocaleString("en")} accepted · ${each.model} · ${each.role}`)),
  );
  async function create(given) {
    location.hash = `#/${(await api("POST", "treebanks", given)).id}/files`;
  }
  const advice = user.owner ? "Name your first one below, or " : "Ask an admin for a role on one, or ";
  const fields = [field("Name", "name", { required: true }), choice("Model", "model", modelChoices(user))];
  return [
    h("h1", "Treebanks"),
    card("", rows.length ? h("ul.list", rows) : empty("No treebanks yet. ", advice, link("#/try", "try the parser"), ".")),
    user.owner && card("New treebank", form(".fields", create, fields, submit("Create"))),
  ];
}

async function rolesCard({ root, refresh }) {
  const grant = (given) => api("PUT", `${root}/roles`, given).then(refresh);
  const rows = Object.entries(await api("GET", `${root}/roles`)).map(([name, role]) =>
    h("li", h("span.grow", name), h("small", role), button("Remove", () => grant({ name, role: null }))),
  );
  const fields = [field("Account", "name", { required: true }), choice("Role", "role", ["annotator", "reader", "admin"])];
  const advice = h("p.faint", "Readers look and export. Annotators also edit and comment. Admins also import, train and give roles.");
  return card("People", advice, h("ul.list", rows), form(".fields", grant, fields, submit("Give role")));
}

export async function settingsPage(context) {
  const { user, treebank, root, refresh } = context;
  const choose = (given) => api("PUT", root, given).then(() => notify("Model changed.")).then(refresh);
  const check = ({ universal }) => api("PUT", `${root}/labels`, { universal: universal === "1" }).then(() => notify("Saved."));
  const schemes = { 1: "Universal Dependencies", 0: "The treebank's own" };
  async function remove() {
    const name = await askText("Delete this treebank with all its history?", "Type its name to confirm");
    if (name === undefined) return;
    if (name.trim().normalize() !== treebank.name.normalize()) return notify("That is not its name. Nothing was deleted.", true);
    await api("DELETE", root);
    location.hash = "#/";
  }
  return [
    card("Parser", h("p.faint", "To offer a model that you have trained, start the server with ckpt=FOLDER."),
      treebank.training && h("p", "Drafts now come from ", link(`#/${treebank.id}/train`, "a model that was trained here"), ". Choosing a model below sets that one aside."),
      form(".fields", choose, choice("Model", "model", modelChoices(user), treebank.model), submit("Use this model"))),
    card("Validation", h("p.faint", "With the treebank's own tags and labels, such as VnDT's, the validator checks only the format and the tree."),
      form(".fields", check, choice("Tags and labels", "universal", schemes, String(treebank.universal)), submit("Save"))),
    !user.local && (await rolesCard(context)),
    card("Delete", button("Delete this treebank", remove, { className: "danger" })),
  ];
}
