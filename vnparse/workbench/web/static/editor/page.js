// One sentence, with a command for each button and key.

import { api } from "../api.js";
import { Names } from "../completion.js";
import { ask, button, card, drawing, empty, fill, form, h, link, notify, saveButton, status, submit } from "../dom.js";
import { ArcEditor, VIEWS } from "./arcs.js";
import { chooseAnalysis, commentsCard, historyCard } from "./history.js";
import { buttons, isTyping, keyName, showKeys } from "./keys.js";
import { PhraseEditor } from "./phrases.js";
import { OpenSentence } from "./revisions.js";

async function editMetadata(open) {
  const text = h("textarea", { name: "text", rows: 6, cols: 60, value: open.state.annotation.metadata.join("\n"), "aria-label": "Metadata" });
  text.onkeydown = (event) => void (keyName(event) === "Ctrl+Enter" && text.form.requestSubmit());
  await ask("Metadata", (answer) => {
    const save = async () => (await open.edit({ action: "set_metadata", lines: text.value.split("\n") })) && answer();
    const advice = h("p.faint", "One item a line, such as sent_id = news-12 or text_en = It rains. Ctrl+Enter saves.");
    return form("", save, advice, text, h(".fields", submit("Save")));
  });
}

function findingsList(open, arcs, mayEdit) {
  const { findings, words } = open.state.annotation;
  const item = ({ kind, message, word, error }) =>
    h(`li.${error ? "error" : "warning"}`,
      word > 0 && button(`${word} ${words[word - 1].text}`, () => [arcs.select(word), arcs.reveal()]),
      h("span", message),
      mayEdit && kind === "stale-phrases" && [
        button("Derive it again", () => open.edit({ action: "derive" })),
        button("It is still right", () => open.edit({ action: "keep_tree" })),
      ]);
  return findings.length > 0 && h("ul.findings", { "aria-label": "Problems" }, findings.map(item));
}

async function mayAccept({ findings }) {
  const errors = findings.filter(({ kind, error }) => error && kind !== "damaged-file");
  return !errors.length || ask("This sentence has errors", (answer) => [
    h("ul", errors.map(({ message }) => h("li", message))),
    h("p.faint", "Training leaves it out until they are mended."),
    h(".row", button("Go back", () => answer(), { className: "primary" }), button("Accept it anyway", () => answer(true))),
  ]);
}

export async function editorPage({ treebank, root, name, sentence, query, signal }) {
  const [path, base, mayEdit] = [`${root}/sentences/${sentence}`, `#/${treebank.id}/${name}`, treebank.role !== "reader"];
  const [state, names] = await Promise.all([api("GET", path), mayEdit ? api("GET", `${root}/names`) : {}]);
  const open = new OpenSentence(path, state, draw);
  const arcs = new ArcEditor(open, Math.max(1, parseInt(query.get("word")) || 1), new Names(names), mayEdit);
  const phrases = new PhraseEditor(open);
  const go = (id) => id && (location.hash = `${base}/${id}`);
  const reviewing = name === "review";
  let active = arcs;

  async function nextInQueue() {
    const [next] = (await api("GET", `${root}/sentences?queue=true`)).sentences;
    if (next?.id === sentence) notify("This is the only sentence left to review.");
    if (!signal.aborted) location.hash = next ? `${base}/${next.id}` : base;
  }
  async function accept() {
    if (!(await open.settled()) || document.querySelector("dialog")) return;
    const { annotation } = open.state;
    if (!annotation.accepted && !((await mayAccept(annotation)) && (await open.edit({ action: "accept" })))) return;
    if (reviewing) await nextInQueue();
  }
  function activate(editor) {
    active = editor;
    for (const each of [arcs, phrases]) each.figure.classList.toggle("active", each === editor);
  }

  const viewing = () => [
    ["[", "Previous", () => go(open.state.previous), { disabled: !open.state.previous }],
    ["]", "Next", () => go(open.state.next), { disabled: !open.state.next }],
    ["Alt+V", null, () => arcs.setView(VIEWS[(VIEWS.indexOf(arcs.view) + 1) % VIEWS.length])],
    ["Alt+P", null, () => [activate(active === arcs ? phrases : arcs), active.figure.scrollIntoView({ block: "nearest" })]],
  ];
  const undoing = () => [
    ["Ctrl+Z", "Undo", () => open.undo(), { disabled: !open.done.length }],
    ["Ctrl+Y", "Redo", () => open.redo(), { disabled: !open.undone.length }],
    ["Ctrl+Shift+Z", null, () => open.redo()],
  ];
  const deciding = () => [
    ["Alt+R", "Reparse", () => open.edit({ action: "reparse" })],
    reviewing && ["Alt+N", "Skip", () => api("POST", `${path}/skip`).then(nextInQueue)],
    open.state.annotation.accepted && ["Alt+U", "Un-accept", () => open.edit({ action: "unaccept" })],
    ["Ctrl+Enter", !open.state.annotation.accepted && "Accept", accept, { className: "primary" }],
  ].filter(Boolean);
  const managing = [
    ["Alt+K", "Other analyses", () => chooseAnalysis(open)],
    ["Alt+I", "Metadata", () => editMetadata(open)],
    ["Alt+Delete", "Delete", () => open.edit({ action: "delete" }), { className: "danger" }],
  ];
  function commands() {
    if (!open.state.annotation) return [...viewing().slice(0, 2), ...(mayEdit ? undoing() : [])];
    return [...viewing(), ...(mayEdit ? [...undoing(), ...deciding(), ...managing, ...arcs.commands, ...phrases.commands] : [])];
  }

  // Says whether the key is the field's own. Otherwise the field is saved, and the key is a command.
  function inField(event, key) {
    const input = event.target;
    const step = { ArrowUp: -1, ArrowDown: 1 }[key];
    if (input.form || event.isComposing) return true;
    if (step && arcs.view === "Table") [event.preventDefault(), arcs.stepInTable(input.name, step)];
    if (key === "Escape") input.value = input.defaultValue;
    const isCommand = /^(Alt\+(?!Delete)|Ctrl\+Enter)/.test(key) && commands().some(([own]) => own === key);
    if (key === "Enter") event.preventDefault(); // or it would answer the question that saving asks
    if (isCommand || ["Enter", "Escape"].includes(key)) input.blur();
    return !isCommand || Boolean(document.querySelector("dialog"));
  }
  function onkeydown(event) {
    const key = keyName(event);
    if (event.target.closest("dialog") || document.querySelector("dialog")) return;
    if (event.target.matches("input") && inField(event, key)) return;
    const shown = Boolean(open.state.annotation);
    const run = key === "Enter" && arcs.target ? () => arcs.confirmHead() : (shown && active.keys[key]) || commands().find(([own]) => own === key)?.[2];
    if (run) {
      event.preventDefault();
      if (key === "Alt+H") activate(arcs);
      if (!event.repeat || !/Alt|Ctrl\+Enter/.test(key)) run();
    } else if (shown && mayEdit && isTyping(event)) {
      active.startTyping(event.key);
    }
  }

  function panel(editor, field, top, bottom) {
    const save = saveButton(() => drawing(open.state.annotation[field] ?? open.state.annotation.arcs).firstChild);
    const element = card("", h(".row", top, save), editor.figure, bottom);
    element.onpointerdown = () => activate(editor);
    return element;
  }
  const [heading, problems, views, revisions] = [h("section.card"), h(""), h(".row.switch"), h("")];
  const advice = (text) => h("small.grow", mayEdit && text);
  const trees = h("",
    panel(arcs, "arcs",
      [h("b", "Dependencies"), advice("Drag a word onto its head. Type a label, a TAG or a head's number. Reparse keeps what is green."), views, mayEdit && button("Keys", showKeys)],
      h(".controls", arcs.fields.element, mayEdit && h(".fields.commands", buttons(arcs.commands)))),
    panel(phrases, "phrases",
      [h("b", "Phrases"), advice("To group, choose the first node and then the last with Shift."), button("Fit", () => phrases.figure.classList.toggle("fit"))],
      mayEdit && h(".fields.commands", buttons(phrases.commands))));

  function drawAbsent() {
    const { merged, previous, revision } = open.state;
    const restore = button("Restore it", () => open.edit({ action: "restore", number: revision - 1 }));
    const cause = merged ? ["This sentence has been merged into ", link(`${base}/${previous}`, "the one before it"), "."] : ["This sentence has been deleted. ", mayEdit && restore];
    fill(heading, h(".row.commands", h("b.grow", `#${sentence}`), buttons(commands())), empty(cause));
  }
  function draw() {
    const { annotation } = open.state;
    fill(revisions, historyCard(open, mayEdit));
    trees.hidden = !annotation;
    if (!annotation) return drawAbsent();
    fill(heading,
      h(".row.commands", h("b", `#${sentence}`), status(annotation.accepted), h("span.grow"), buttons(viewing()), mayEdit && buttons([...undoing(), ...deciding()])),
      h("p.sentence", annotation.text),
      h(".row.commands", h("small.grow.metadata", annotation.metadata.join(" · ")), mayEdit && buttons(managing)),
      fill(problems, findingsList(open, arcs, mayEdit)));
    fill(views, VIEWS.map((view) => button(view, () => arcs.setView(view), { ariaPressed: view === arcs.view })));
    arcs.draw();
    phrases.draw();
  }

  draw();
  activate(arcs);
  addEventListener("keydown", onkeydown, { signal });
  addEventListener("resize", () => open.state.annotation && arcs.draw(), { signal });
  if (query.has("word") && open.state.annotation) setTimeout(() => arcs.reveal());
  return [heading, trees, h(".columns", revisions, commentsCard(open, mayEdit))];
}
