import { api, download, query } from "../api.js";
import { Names } from "../completion.js";
import { button, card, choice, counted, empty, field, fill, form, h, pager, submit } from "../dom.js";
import { announce } from "./changes.js";
import { sentenceList } from "./sentences.js";

const KEYS = ["word", "tag", "label", "attribute"];
const ROLES = { dependent: "", head: "Head " };

function conditionRow(condition = {}) {
  const fields = Object.entries(ROLES).map(([role, prefix]) =>
    KEYS.map((key) => field(prefix ? prefix + key : key[0].toUpperCase() + key.slice(1), `${role}.${key}`, { value: condition[role]?.[key] ?? "" })),
  );
  const kind = choice("Sentences", "exclude", { false: "with", true: "without" }, String(condition.exclude));
  const row = h(".fields.short", kind, fields, button("Remove", () => row.remove()));
  return row;
}

function conditionOf(row) {
  const value = (name) => row.querySelector(`[name="${name}"]`).value.trim();
  const pattern = (role) => Object.fromEntries(KEYS.map((key) => [key, value(`${role}.${key}`)]).filter(([, text]) => text));
  return { dependent: pattern("dependent"), head: pattern("head"), exclude: value("exclude") === "true" };
}

const hasHead = (condition) => Object.keys(condition.head).length > 0;

const COLUMNS = { deprel: "Label", upos: "Tag", xpos: "Fine tag", text: "Spelling", lemma: "Lemma", feats: "Features" };
const SYNTAX = ["A field holds a whole word or name, alternatives such as ", h("code", "obj|iobj"), ", or a regular expression such as ",
  h("code", "/^học/"), ". An attribute is Key or Key=Value."];

async function replaceCard(context, conditions) {
  const { treebank, root, refresh } = context;
  const names = new Names(await api("GET", `${root}/names`));
  const shown = h("");
  async function preview(wanted, page) {
    const plan = await api("POST", `${root}/replace/preview${query({ page })}`, wanted);
    async function apply({ target }) {
      target.disabled = true;
      announce(context, "Changed", await api("POST", `${root}/replace`, { ...wanted, as_of: plan.as_of }));
      await refresh();
    }
    const details = ({ marked, words, old }) =>
      h("p.faint", marked.map((number, index) => `${words[number - 1][0]}: ${old[index] ?? "_"} → ${wanted.new || "_"}`).join("; "));
    fill(shown,
      h("p.row", h("b", `This would change ${counted(plan.words, "word")} in ${counted(plan.total, "sentence")}.`),
        plan.words > 0 && button("Replace", apply, { className: "primary" })),
      plan.refused > 0 && h("p.worse", `${counted(plan.refused, "word")} cannot be changed, as in ${plan.reason}.`),
      sentenceList(plan.sentences, `#/${treebank.id}/sentences`, { details }),
      pager(page, plan.pages, (to) => preview(wanted, to)));
  }
  async function send(given, element) {
    const value = await names.confirmed(given.column, given.new.trim());
    if (value === undefined) return;
    element.elements.new.value = value;
    await preview({ ...given, new: value, conditions }, 1);
  }
  const controls = form(".fields", send,
    choice("Set the", "column", COLUMNS), field("To", "new"), field("Only where it is now", "old", { placeholder: "anything" }), submit("Preview"));
  controls.oninput = () => fill(shown);
  return card("", h("details", h("summary", "Replace in the words that the first condition finds"), controls, shown));
}

export async function searchPage(context) {
  const { treebank, root, query: given } = context;
  const [conditions, page] = [JSON.parse(given.get("q") ?? "[]"), Number(given.get("page") ?? 1)];
  const go = (wanted, to) => (location.hash = `#/${treebank.id}/search${query({ q: JSON.stringify(wanted), page: to })}`);
  const rows = h("", conditions.length ? conditions.map(conditionRow) : conditionRow());
  const filled = () => [...rows.children].map(conditionOf).filter((c) => hasHead(c) || Object.keys(c.dependent).length);
  const add = button("Add a condition", () => rows.append(conditionRow()));
  const controls = card("", form("", () => go(filled(), 1), rows, h(".fields", submit("Search"), add, h("small.grow", SYNTAX))));
  if (!conditions.length) {
    return [controls, card("", empty("Describe a word, its head, or both: label nsubj with head tag ADJ, say."))];
  }
  const found = await api("POST", `${root}/search${query({ page })}`, conditions).catch((error) => (error.status === 422 ? error : Promise.reject(error)));
  if (found instanceof Error) return [controls, card("", h("p.empty.worse", { role: "alert" }, `${found.message}.`))];
  if (!found.total) return [controls, card("", empty("No sentence matches. A field must match a whole word or name; try fewer fields."))];

  const included = conditions.filter((condition) => !condition.exclude);
  const list = sentenceList(found.sentences, `#/${treebank.id}/sentences`, { heads: included.some(hasHead) });
  const save = button("Export these", () => download("POST", `${root}/search/export`, conditions));
  return [
    controls,
    treebank.role !== "reader" && included.length > 0 && (await replaceCard(context, conditions)),
    card("", h(".row", h("h2.grow", counted(found.total, "sentence")), save), list, pager(page, found.pages, (to) => go(conditions, to))),
  ];
}
