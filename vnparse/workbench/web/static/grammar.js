import { api, query } from "./api.js";
import { card, choice, counted, drawing, empty, field, form, h, link, pager, submit } from "./dom.js";

export async function grammarPage({ treebank, root, query: given }) {
  const chosen = { kind: "dig", rare: "false", containing: "", page: 1, ...Object.fromEntries(given) };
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
    card("", h(".row", h("code.grow", text), h("b", `${count.toLocaleString("en")}×`)), drawing(shape), h("small.row", sources.map(source))),
  );
  const advice = treebank.sentences ? "Nothing matches. Clear the filter, or choose another grammar." : "Import sentences, and their grammar will appear here.";
  return [
    card("", controls, chosen.kind !== "dig" && h("p.faint", "Where a sentence has no phrase tree, one is derived by rule from its dependencies.")),
    total ? h(".gallery", cards) : card("", empty(advice)),
    pager(Number(chosen.page), pages, (page) => go({ page })),
  ];
}
