import { api, query } from "../api.js";
import { card, choice, counted, drawing, empty, field, form, h, link, pager, submit } from "../dom.js";
import { sentenceList } from "./sentences.js";

const LEGENDS = {
  dig: ["A dependency insertion grammar has one small tree for each word: the word, what it requires, and what it attaches to.", {
    "[VERB]": "The tag of the word itself.",
    "NOUN@obj, drawn NOUN↓": "A complement that the word requires, with its label. It stands on the side on which it is written.",
    "VERB (…)@obl, drawn VERB*": "The word is an optional modifier: it attaches to a VERB with the label obl.",
  }],
  ltag: ["A tree-adjoining grammar has one piece of phrase tree for each word.", {
    "V◇": "The tag of the word itself.",
    "NP↓": "A place that another word's phrase must fill.",
    "VP*": "The piece is an optional modifier, which joins an existing VP here.",
  }],
  pcfg: ["A context-free grammar has one rule for each way in which a phrase is made.", {
    "S -> NP VP": "An S consists of an NP and then a VP.",
  }],
};

function legend(kind) {
  const [summary, signs] = LEGENDS[kind];
  const rows = Object.entries({ ...signs, "12×": "How often the treebank uses it. What is seen once is often an error." });
  return h("details.legend", { open: true }, h("summary", "How to read this"),
    h("p", summary, kind !== "dig" && " Where a sentence has no phrase tree, one is derived by rule from its dependencies."),
    h("table.plain", rows.map(([sign, meaning]) => h("tr", h("td", h("code", sign)), h("td", meaning)))));
}

async function sentencesOfTree(treebank, root, { kind, tree, page }) {
  const { total, pages, sentences } = await api("GET", `${root}/grammar/sentences${query({ kind, tree, page })}`);
  const go = (to) => (location.hash = `#/${treebank.id}/grammar${query({ kind, tree, page: to })}`);
  return card("",
    h(".row", h("b", `${counted(total, "sentence")} with`), h("code.grow", tree), link(`#/${treebank.id}/grammar${query({ kind })}`, "Back to the grammar")),
    sentenceList(sentences, `#/${treebank.id}/sentences`),
    pager(Number(page), pages, go));
}

export async function grammarPage({ treebank, root, query: given }) {
  const chosen = { kind: "dig", rare: "false", containing: "", page: 1, ...Object.fromEntries(given) };
  if (chosen.tree) return sentencesOfTree(treebank, root, chosen);
  const go = (changes) => (location.hash = `#/${treebank.id}/grammar${query({ ...chosen, page: 1, ...changes })}`);
  const { total, pages, trees } = await api("GET", `${root}/grammar${query(chosen)}`);
  const controls = form(".fields", go,
    choice("Grammar", "kind", { dig: "DIG", ltag: "LTAG", pcfg: "PCFG" }, chosen.kind),
    choice("Show", "rare", { false: "Commonest first", true: "Seen once: possible errors" }, chosen.rare),
    field("Containing", "containing", { value: chosen.containing }),
    submit("Filter"),
    h("span.faint", counted(total, chosen.kind === "pcfg" ? "rule" : "tree")));
  controls.onchange = () => controls.requestSubmit();
  const source = ([id, word]) => link(`#/${treebank.id}/sentences/${id}${word ? query({ word }) : ""}`, `#${id}`);
  const cards = trees.map(({ text, shape, count, sources }) =>
    card("", h(".row", h("code.grow", text), h("b", `${count.toLocaleString("en")}×`)), drawing(shape), 
      h("small.row", link(`#/${treebank.id}/grammar${query({ kind: chosen.kind, tree: text })}`, h("b", "Show its sentences")), sources.slice(0, 3).map(source))),
  );
  const advice = treebank.sentences ? "Nothing matches. Clear the filter, or choose another grammar." : "Import sentences, and their grammar will appear here.";
  return [
    card("", controls, legend(chosen.kind)),
    total ? h(".gallery", cards) : card("", empty(advice)),
    pager(Number(chosen.page), pages, (page) => go({ page })),
  ];
}
