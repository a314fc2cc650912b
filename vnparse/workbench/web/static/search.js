import { api, query } from "./api.js";
import { button, card, choice, counted, empty, field, form, h, pager, submit } from "./dom.js";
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

export async function searchPage({ treebank, root, query: given }) {
  const [conditions, page] = [JSON.parse(given.get("q") ?? "[]"), Number(given.get("page") ?? 1)];
  const go = (wanted, to) => (location.hash = `#/${treebank.id}/search${query({ q: JSON.stringify(wanted), page: to })}`);
  const rows = h("", conditions.length ? conditions.map(conditionRow) : conditionRow());
  const filled = () => [...rows.children].map(conditionOf).filter((c) => hasHead(c) || Object.keys(c.dependent).length);
  const add = button("Add a condition", () => rows.append(conditionRow()));
  const controls = card("", form("", () => go(filled(), 1), rows, h(".fields", submit("Search"), add)));
  if (!conditions.length) {
    return [controls, card("", empty("Describe a word, its head, or both: label nsubj with head tag ADJ, say. An attribute is Key or Key=Value."))];
  }
  const { total, pages, sentences } = await api("POST", `${root}/search${query({ page })}`, conditions);
  if (!total) return [controls, card("", empty("No sentence matches. A field must match a whole word or name; try fewer fields."))];
  const list = sentenceList(sentences, `#/${treebank.id}/sentences`, conditions.some((c) => !c.exclude && hasHead(c)));
  return [controls, card(counted(total, "sentence"), list, pager(page, pages, (to) => go(conditions, to)))];
}
