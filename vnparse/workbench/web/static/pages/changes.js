// Deletions and replacements, each with one undo.

import { api, query } from "../api.js";
import { button, card, counted, empty, h, notify, pager, signed } from "../dom.js";

// Tells what an operation did, and offers to undo it.
export function announce(context, verb, { operation, changed, left }) {
  const rest = left ? ` ${counted(left, "sentence")} had been changed meanwhile, and stayed so.` : "";
  notify([`${verb} ${counted(changed, "sentence")}.${rest}`, verb !== "Put back" && button("Undo", () => undo(context, operation))]);
}

async function undo(context, operation) {
  announce(context, "Put back", await api("POST", `${context.root}/operations/${operation}/undo`));
  await context.refresh();
}

export async function changesPage(context) {
  const { user, treebank, root, query: given } = context;
  const page = Number(given.get("page") ?? 1);
  const { total, pages, operations } = await api("GET", `${root}/operations${query({ page })}`);
  if (!total) return card("", empty("Deletions and replacements will be listed here, where each can be undone."));
  const mayUndo = ({ author }) => treebank.role === "admin" || (treebank.role === "annotator" && author === user.name);
  const row = (each) =>
    h("li", h("span.grow", each.description), h("small", counted(each.sentences, "sentence")), signed(each),
      each.undone ? h("small", "undone") : mayUndo(each) && button("Undo", () => undo(context, each.id)));
  const go = (to) => (location.hash = `#/${treebank.id}/changes${query({ page: to })}`);
  return card("Deletions and replacements", h("ul.list", operations.map(row)), pager(page, pages, go));
}
