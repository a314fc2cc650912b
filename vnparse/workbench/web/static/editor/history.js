import { api } from "../api.js";
import { cardWidth, diagram } from "../diagram.js";
import { ask, button, card, drawing, fill, form, h, signed, submit } from "../dom.js";

const tree = ({ words }) => h(".drawing.arcs", diagram(words, Math.min(1030, cardWidth() - 60)));
const changes = (lines, otherwise) => h("ul", (lines.length ? lines : [otherwise]).map((line) => h("li", line)));

export function historyCard(open, mayEdit) {
  async function compare(number) {
    const old = await api("GET", `${open.path}/revisions/${number}`);
    const wanted = await ask(`From revision ${number} to the latest`, (answer) => [
      changes(old.differences, "Nothing differs"),
      mayEdit && button(`Restore revision ${number}`, () => answer(true), { className: "primary" }),
      [[`Revision ${number}`, old], ["Latest", open.state.annotation]].map(([title, each]) =>
        each?.arcs && h("section", h("h2", title), tree(each), each.phrases && old.phrases !== open.state.annotation?.phrases && drawing(each.phrases))),
    ]);
    if (wanted) await open.edit({ action: "restore", number });
  }
  const rows = open.state.revisions.map((each) =>
    h("li", h("small", each.number), h("span.grow", each.action), signed(each),
      each.number !== open.state.revision && button("Compare", () => compare(each.number))),
  );
  return card("History", h("ul.list.scrolls", rows));
}

export function commentsCard(open, mayEdit) {
  const list = h("ul.list.scrolls");
  function show(comments) {
    const rows = comments.map((each) => h("li", h("span.grow", each.text), signed(each)));
    fill(list, rows.length ? rows : h("li.faint", mayEdit ? "None yet. Note a doubt or a decision here." : "None yet."));
  }
  async function send(given, element) {
    show(await api("POST", `${open.path}/comments`, given));
    element.reset();
  }
  show(open.state.comments);
  const input = h("input.grow", { name: "text", required: true, autocomplete: "off", "aria-label": "Comment" });
  return card("Comments", list, mayEdit && form(".fields", send, input, submit("Comment")));
}

export async function chooseAnalysis(open) {
  const analyses = await api("GET", `${open.path}/analyses`);
  const rank = await ask("The best analyses that keep your corrections", (answer) =>
    analyses.map((analysis, index) =>
      h("section", button(`Use analysis ${index + 1}`, () => answer(index + 1)), changes(analysis.differences, "The same as now"), tree(analysis))),
  );
  if (rank) await open.edit({ action: "reparse", rank });
}
