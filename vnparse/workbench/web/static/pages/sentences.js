import { api, query } from "../api.js";
import { card, counted, empty, h, link, pager, percent, status } from "../dom.js";

// With `heads`, the head of each marked word is marked too, in another colour. `details` makes
// what to show under a sentence.
export function sentenceList(sentences, base, { heads = false, details } = {}) {
  return h("ul.list", sentences.map((sentence) => {
    const { id, words, marked, accepted, confidence } = sentence;
    const above = heads ? marked.map((number) => words[number - 1][1]) : [];
    const kind = (number) => (marked.includes(number) ? "mark" : above.includes(number) ? "mark.head" : "span");
    const shown = words.map(([text], index) => [h(`${kind(index + 1)}.word`, text), " "]);
    const href = `${base}/${id}${marked.length ? query({ word: marked[0] }) : ""}`;
    return h("li", h("small.number", `#${id}`), h(".grow", h("a.text", { href }, shown), details?.(sentence)), !accepted && h("small", percent(confidence)), status(accepted));
  }));
}

export async function sentencesPage({ treebank, root, name, query: given }) {
  const [page, queue, base] = [Number(given.get("page") ?? 1), name === "review", `#/${treebank.id}/${name}`];
  const { total, pages, sentences } = await api("GET", `${root}/sentences${query({ page, queue })}`);
  const files = (text) => link(`#/${treebank.id}/files`, text);
  if (!treebank.sentences) return card("", empty("No sentences yet. ", files("Import text or a treebank"), " to begin."));
  if (!total) return card("", empty("Every sentence is accepted. ", link(`#/${treebank.id}/train`, "Train the parser on them"), ", or ", files("import more text"), "."));
  return card(
    counted(total, "sentence") + (queue ? " to review, least confident first" : ""),
    sentenceList(sentences, base),
    pager(page, pages, (to) => (location.hash = base + query({ page: to }))),
  );
}
