// One sentence, with a command for each button and key.

import { api } from "./api.js";
import { ArcEditor } from "./arcs.js";
import { button, card, drawing, empty, fill, h, link, saveButton, status } from "./dom.js";
import { chooseAnalysis, commentsCard, historyCard } from "./history.js";
import { PhraseEditor } from "./phrases.js";
import { OpenSentence } from "./revisions.js";

// A Thai keyboard has no Latin letters, so there a key counts by its place.
function keyName(event) {
  const byPlace = event.code.replace(/^Key/, "").replace("BracketLeft", "[").replace("BracketRight", "]");
  const key = /^[a-z[\]]$/i.test(event.key) ? event.key.toUpperCase() : byPlace;
  return `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${event.altKey ? "Alt+" : ""}${event.shiftKey ? "Shift+" : ""}${key}`;
}

function buttons(commands) {
  const made = ([key, text, run, properties]) =>
    button([text, h("kbd", { "aria-hidden": true }, key)], run, { "aria-keyshortcuts": key, ...properties });
  return commands.filter(([, text]) => text).map(made);
}

export async function editorPage({ treebank, root, name, sentence, query, signal }) {
  const [path, base, mayEdit] = [`${root}/sentences/${sentence}`, `#/${treebank.id}/${name}`, treebank.role !== "reader"];
  const open = new OpenSentence(path, await api("GET", path), draw);
  const arcs = new ArcEditor(open, Math.max(1, parseInt(query.get("word")) || 1), mayEdit);
  const phrases = new PhraseEditor(open);
  const go = (id) => id && (location.hash = `${base}/${id}`);
  let active = arcs;

  async function accept() {
    if (!open.state.annotation.accepted && !(await open.edit({ action: "accept" }))) return;
    if (name !== "review") return;
    const [next] = (await api("GET", `${root}/sentences?queue=true`)).sentences;
    location.hash = next ? `${base}/${next.id}` : base;
  }
  function activate(editor) {
    active = editor;
    for (const each of [arcs, phrases]) each.figure.classList.toggle("active", each === editor);
  }
  const viewing = () => [
    ["[", "Previous", () => go(open.state.previous), { disabled: !open.state.previous }],
    ["]", "Next", () => go(open.state.next), { disabled: !open.state.next }],
    ["F", "Fit", () => [arcs, phrases].forEach((each) => each.figure.classList.toggle("fit"))],
    ["P", null, () => activate(active === arcs ? phrases : arcs)],
  ];
  const changing = () => [
    ["Ctrl+Z", "Undo", () => open.undo(), { disabled: !open.done.length }],
    ["Ctrl+Y", "Redo", () => open.redo(), { disabled: !open.undone.length }],
    ["Ctrl+Shift+Z", null, () => open.redo()],
    ["K", "Other analyses", () => chooseAnalysis(open)],
    ["E", "Reparse", () => open.edit({ action: "reparse" })],
    ["A", "Accept", accept, { className: "primary", disabled: open.state.annotation.accepted }],
  ];
  function onkeydown(event) {
    if (!open.state.annotation || document.querySelector("dialog")) return;
    if (event.target.matches("input")) {
      if (event.key === "Escape") [event.target.form.reset(), event.target.blur()];
      return;
    }
    if (event.key === "Enter" && !arcs.target) return; // it may be meant for a button
    const commands = [...viewing(), ...(mayEdit ? [...changing(), ...arcs.commands, ...phrases.commands] : [])];
    const run = active.keys[keyName(event)] ?? commands.find(([key]) => key === keyName(event))?.[2];
    if (!run) return;
    event.preventDefault();
    if (keyName(event) === "H") activate(arcs);
    run();
  }

  function panel(editor, title, advice, field, ...contents) {
    const save = saveButton(() => drawing(open.state.annotation[field] ?? open.state.annotation.arcs).firstChild);
    const element = card("", h(".row", h("b", title), h("small.grow", advice), save), editor.figure, contents,
      mayEdit && h(".fields", buttons(editor.commands)));
    element.onpointerdown = () => activate(editor);
    return element;
  }
  const [heading, revisions] = [h("section.card"), h("")];
  const dragging = "Drag a word onto its head. ← → select a word, L edits its label and T its tag. Reparse keeps what is green.";
  const trees = h("",
    panel(arcs, "Dependencies", mayEdit && dragging, "arcs", arcs.fields),
    panel(phrases, "Phrases", mayEdit && "P moves the arrow keys here. To group, choose the first node and then the last with Shift.", "phrases"));

  function draw() {
    const { annotation, previous } = open.state;
    fill(revisions, historyCard(open, mayEdit));
    trees.hidden = !annotation;
    if (!annotation) return fill(heading, empty("This sentence has been merged into ", link(`${base}/${previous}`, "the one before it"), "."));
    fill(heading,
      h(".row", h("b", `#${sentence}`), status(annotation.accepted), h("span.grow"), buttons(viewing()), mayEdit && buttons(changing())),
      h("p.sentence", annotation.text));
    arcs.draw();
    phrases.draw();
  }

  draw();
  activate(arcs);
  addEventListener("keydown", onkeydown, { signal });
  if (query.has("word") && open.state.annotation) setTimeout(() => arcs.reveal());
  const suggestions = h("");
  const datalist = ([column, values]) => h("datalist", { id: `names-${column}` }, values.map((value) => h("option", { value })));
  if (mayEdit) api("GET", `${root}/names`).then((names) => fill(suggestions, Object.entries(names).map(datalist)));
  return [heading, trees, h(".columns", revisions, commentsCard(open, mayEdit)), suggestions];
}
