import { api } from "../api.js";
import { cardWidth, diagram } from "../diagram.js";
import { button, card, choice, drawing, empty, fill, form, h, percent, saveButton, submit } from "../dom.js";

const EXAMPLES = { vi: "Học sinh học sinh học ở trường.", th: "นักเรียนอ่านหนังสือที่ห้องสมุดทุกวัน" };

function lattice({ units, words }) {
  const cell = ([start, end, chance]) => {
    const text = units.slice(start, end).join(/\p{Script=Thai}/u.test(units[start]) ? "" : " ");
    const element = h("", text, " ", h("small", percent(chance)));
    Object.assign(element.style, { gridColumn: `${start + 1} / ${end + 1}`, background: `rgb(47 95 179 / ${0.22 * chance})` });
    return element;
  };
  return [
    h("p.faint", "Every word that the parser considered, with its probability."),
    h(".drawing", h(".lattice", words.toSorted((a, b) => b[2] - a[2]).map(cell))),
  ];
}

function saveable(markup) {
  const figure = drawing(markup);
  return [figure, saveButton(() => figure.firstChild)];
}

const tree = ({ words }) => h(".drawing.arcs", diagram(words, cardWidth()));

function result(sentence) {
  const ranked = (analysis, index) => h("", h("h2", `${index + 1}. ${percent(Math.exp(analysis.score))} likely`), tree(analysis));
  const views = {
    Dependencies: () => [h("p.faint", "Percentages rate each word and its head; orange is below half."), tree(sentence), saveButton(() => drawing(sentence.arcs).firstChild)],
    Phrases: sentence.phrases && (() => saveable(sentence.phrases)),
    Lattice: () => lattice(sentence.lattice),
    "Other analyses": () => sentence.ranked.map(ranked),
    Grammar: sentence.explanation && (() => drawing(sentence.explanation)),
  };
  const shown = h("");
  const tabs = Object.keys(views).filter((name) => views[name]).map((name) => button(name, () => open(name)));
  function open(name) {
    for (const tab of tabs) tab.ariaPressed = tab.textContent === name;
    fill(shown, h("p"), views[name]());
  }
  open("Dependencies");
  return card("", h("p.sentence", sentence.text), sentence.note && h("ul.findings", h("li.warning", sentence.note)), h(".row", tabs), shown);
}

export function tryPage({ user }) {
  const example = (model) => button(EXAMPLES[model], () => {
    [text.value, controls.elements.model.value] = [EXAMPLES[model], model];
    controls.requestSubmit();
  });
  const advice = () => card("", empty("Paste Vietnamese or Thai text above, or start with ", example("vi"), " or ", example("th")));
  const results = h("", advice());
  async function parse(given) {
    const sentences = await api("POST", "try", given);
    fill(results, sentences.length ? sentences.map(result) : advice());
  }
  const text = h("textarea", { name: "text", rows: 3, autofocus: true, "aria-label": "Text" });
  const controls = form("", parse, text, h(".fields", choice("Model", "model", user.models), submit("Parse"), h("small", "or Ctrl+Enter")));
  text.onkeydown = (event) => void (event.key === "Enter" && (event.ctrlKey || event.metaKey) && controls.requestSubmit());
  text.oninput = () => {
    const { model } = controls.elements;
    if (model.value in EXAMPLES) model.value = /\p{Script=Thai}/u.test(text.value) ? "th" : "vi";
  };
  return [h("h1", "Try the parser"), card("", controls), results];
}
