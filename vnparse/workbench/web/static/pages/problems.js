// What the validator finds in the whole treebank. The list fills as the server checks.

import { api, query } from "../api.js";
import { card, counted, empty, fill, h, link, pager, repeat } from "../dom.js";
import { sentenceList } from "./sentences.js";

export async function problemsPage({ treebank, root, query: given, signal }) {
  const chosen = { kind: given.get("kind") ?? "", page: Number(given.get("page") ?? 1) };
  const address = (changes) => `#/${treebank.id}/problems${query({ ...chosen, page: 1, ...changes })}`;
  const filter = (kind, text) => h("a", { href: address({ kind }), ariaCurrent: kind === chosen.kind ? "page" : null }, text);
  function details({ findings }) {
    const distinct = new Map(findings.map(({ message, error }) => [message, error]));
    return h("ul.findings", [...distinct].map(([message, error]) => h(`li.${error ? "error" : "warning"}`, message)));
  }
  const shown = h("");

  await repeat(signal, 300, async () => {
    const { total, pages, sentences, kinds, unchecked } = await api("GET", `${root}/findings${query(chosen)}`);
    const progress = unchecked > 0 && h("p.faint", `Still checking ${counted(unchecked, "sentence")}…`);
    if (!kinds.length) {
      const advice = treebank.sentences ? "The validator finds nothing wrong." : ["No sentences yet. ", link(`#/${treebank.id}/files`, "Import some"), "."];
      fill(shown, card("", empty(progress || advice)));
    } else {
      fill(shown, card(`${counted(total, "sentence")} with problems`, progress,
        h("p.faint", "Red marks an error, which keeps a sentence out of training. Orange marks a doubt."),
        h("nav.kinds", filter("", "All"), kinds.map(([kind, count]) => filter(kind, `${kind} ${count.toLocaleString("en")}`))),
        sentenceList(sentences, `#/${treebank.id}/problems`, { details }),
        pager(chosen.page, pages, (page) => (location.hash = address({ page })))));
    }
    return unchecked > 0;
  });
  return shown;
}
