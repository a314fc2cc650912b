// The dependency tree: selecting words, choosing their heads, and the three ways to view it.

import { cardWidth, diagram } from "../diagram.js";
import { ask, button, fill, h, notify } from "../dom.js";
import { Cells, WordFields, WordTable } from "./cells.js";
import { drag } from "./dragging.js";

export const VIEWS = ["Wrapped", "One line", "Table"];

export class ArcEditor {
  figure = h(".drawing.editable.arcs", { onpointerdown: (event) => this.#press(event) });
  view = VIEWS.includes(localStorage.view) ? localStorage.view : VIEWS[0];
  target = null; // the head that is being chosen

  constructor(open, word, names, mayEdit) {
    Object.assign(this, { open, word, names, mayEdit });
    const cells = new Cells(open, names, mayEdit);
    this.fields = new WordFields(cells, () => this.word);
    this.table = new WordTable(cells, () => this.word, (number) => this.select(number));
  }

  get words() {
    return this.open.state.annotation.words;
  }

  commands = [
    ["Alt+H", "Choose head", () => this.#aim(this.words[this.word - 1].head || this.word)],
    ["Alt+O", "Make root", () => this.#attach(this.word, 0)],
    ["Alt+S", "Split word", () => this.#split()],
    ["Alt+M", "Merge with next", () => this.open.edit({ action: "merge_words", word: this.word })],
    ["Alt+B", "Break sentence", () => this.open.edit({ action: "split_sentence", word: this.word })],
    ["Alt+J", "Join next sentence", () => this.open.edit({ action: "merge_sentences" })],
    ["F2", null, () => this.#focus("text")],
    ["Alt+T", null, () => this.#focus("upos")],
  ];

  keys = {
    ArrowLeft: () => this.#moveTo((this.target ?? this.word) - 1),
    ArrowRight: () => this.#moveTo((this.target ?? this.word) + 1),
    ArrowUp: () => this.#moveTo(this.#onNextLine(-1)),
    ArrowDown: () => this.#moveTo(this.#onNextLine(1)),
    Escape: () => this.#aim(null),
  };

  // Moves the focus to the field that this character starts, so that the browser types it there.
  startTyping(character) {
    const isCapital = (text) => /^\p{Lu}/u.test(text);
    const labelsHaveCapitals = isCapital(this.names.byColumn.deprel?.[0] ?? "");
    this.#aim(null);
    this.#focus(/\d/.test(character) ? "head" : isCapital(character) && !labelsHaveCapitals ? "upos" : "deprel");
  }

  // Down or up a column of the table.
  stepInTable(column, by) {
    document.activeElement.blur();
    this.#moveTo(this.word + by);
    this.#focus(column);
  }

  confirmHead() {
    return this.#attach(this.word, this.target);
  }

  setView(view) {
    this.view = localStorage.view = view;
    this.open.onchange();
    this.reveal();
  }

  draw() {
    this.word = Math.min(this.word, this.words.length);
    this.fields.element.hidden = this.view === "Table";
    if (this.view === "Table") {
      if (!this.table.element.isConnected) fill(this.figure, this.table.element);
      this.table.draw(this.words);
    } else {
      this.#drawTree();
    }
    this.figure.classList.toggle("table", this.view === "Table");
    for (const each of this.figure.querySelectorAll("[data-word], [data-row]")) {
      const number = Number(each.dataset.word ?? each.dataset.row);
      each.classList.toggle("faulty", this.open.state.annotation.findings.some(({ word, error }) => error && word === number));
    }
    this.#mark();
  }

  // An unchanged tree keeps its elements, one of which may be under a pressed pointer.
  #drawTree() {
    const width = this.view === "Wrapped" ? cardWidth() : Infinity;
    const drawn = `${this.open.state.revision} ${width}`;
    if (drawn === this.drawn && !this.table.element.isConnected) return;
    this.drawn = drawn;
    const { scrollLeft } = this.figure;
    fill(this.figure, diagram(this.words, width)).scrollLeft = scrollLeft;
    for (const arc of this.figure.querySelectorAll("[data-arc]")) {
      const { corrected } = this.words[arc.dataset.arc - 1];
      arc.classList.toggle("corrected", corrected.includes("head") || corrected.includes("deprel"));
    }
  }

  select(number) {
    this.word = number;
    this.#mark();
  }

  reveal() {
    this.#element(this.target ?? this.word).scrollIntoView({ block: "nearest", inline: "center" });
  }

  #mark() {
    for (const each of this.figure.querySelectorAll("g, [data-row]")) {
      const own = Number(each.dataset.word ?? each.dataset.row);
      each.classList.toggle("selected", (own || Number(each.dataset.arc)) === this.word);
      each.classList.toggle("governor", own === this.words[this.word - 1].head);
      each.classList.toggle("target", own === this.target);
    }
    this.fields.draw();
  }

  #element(number) {
    return this.figure.querySelector(`[data-word="${number}"], [data-row="${number}"]`);
  }

  #focus(column) {
    const input = (this.view === "Table" ? this.table : this.fields).input(column);
    input.focus();
    input.select();
  }

  // The word that is nearest on the line above or below, or in the next row of the table.
  #onNextLine(by) {
    const from = this.target ?? this.word;
    if (this.view === "Table") return from + by;
    const line = this.#element(from).ownerSVGElement[by < 0 ? "previousSibling" : "nextSibling"];
    const left = (element) => element.getBoundingClientRect().left;
    const away = (element) => Math.abs(left(element) - left(this.#element(from)));
    const [nearest] = [...(line?.querySelectorAll("[data-word]") ?? [])].sort((a, b) => away(a) - away(b));
    return Number(nearest?.dataset.word ?? from);
  }

  #moveTo(number) {
    this[this.target ? "target" : "word"] = Math.max(1, Math.min(this.words.length, number));
    this.#mark();
    this.reveal();
  }

  #aim(target) {
    this.target = target;
    notify(target ? "Choose the head with the arrow keys, then press Enter; or click it. Esc cancels." : "");
    this.#mark();
  }

  #attach(word, head) {
    this.#aim(null);
    return this.open.edit({ action: "set_head", word, head });
  }

  async #split() {
    const { text, cuts } = this.words[this.word - 1];
    if (!cuts.length) return notify("A single letter cannot be split.", true);
    const letters = [...text]; // the server counts code points
    const atSpaces = cuts.filter((at) => letters[at - 1] === " ");
    const option = (answer) => (at) => button(`${letters.slice(0, at).join("").trim()} | ${letters.slice(at).join("")}`, () => answer(at));
    const at = await ask("Split where?", (answer) => h(".row", [...new Set([...atSpaces, ...cuts])].map(option(answer))));
    if (at) await this.open.edit({ action: "split_word", word: this.word, at });
  }

  #press(event) {
    const pressed = event.target.closest("g, [data-row]");
    if (!pressed || event.button || (pressed.dataset.row && !this.target)) return;
    document.activeElement.blur(); // saves a field while its word is still the selected one
    const word = Number(pressed.dataset.word ?? pressed.dataset.arc ?? pressed.dataset.row);
    if (this.target) return this.#attach(this.word, word);
    this.select(word);
    if (!this.mayEdit || !pressed.dataset.word || document.querySelector("dialog")) return;
    const over = (head) => {
      this.target = head === word ? null : head;
      this.#mark();
    };
    drag(this.figure, event, over, (head) => (head && head !== word ? this.#attach(word, head) : over(null)));
  }
}
