// The dependency tree: selecting words, dragging them to heads, and their columns.

import { ask, button, field, form, h, notify } from "./dom.js";

const COLUMNS = { deprel: "Label", upos: "Tag", xpos: "Fine tag", lemma: "Lemma", feats: "Features", misc: "Attributes" };

export class ArcEditor {
  figure = h(".drawing.editable", { onpointerdown: (event) => this.#press(event) });
  target = null; // the head being chosen by keyboard

  constructor(open, word, mayEdit) {
    Object.assign(this, { open, word, mayEdit });
    const fields = Object.entries(COLUMNS).map(([name, label]) => field(label, name, { list: `names-${name}`, readOnly: !mayEdit }));
    for (const each of fields.slice(-2)) [each.className, each.lastChild.placeholder] = ["wide", "Key=Value|Key=Value"];
    this.fields = form(".fields.short", () => document.activeElement.blur(), fields, h("button", { hidden: true }));
    this.fields.addEventListener("focusout", ({ target }) => this.#save(target));
  }

  get words() {
    return this.open.state.annotation.words;
  }

  commands = [
    ["H", "Choose head", () => this.#aim(this.words[this.word - 1].head || this.word)],
    ["R", "Make root", () => this.#attach(this.word, 0)],
    ["L", null, () => this.fields.elements.deprel.select()],
    ["T", null, () => this.fields.elements.upos.select()],
    ["S", "Split word", () => this.#split()],
    ["M", "Merge with next word", () => this.open.edit({ action: "merge_words", word: this.word })],
    ["Shift+S", "Split sentence here", () => this.open.edit({ action: "split_sentence", word: this.word })],
    ["Shift+M", "Merge with next sentence", () => this.open.edit({ action: "merge_sentences" })],
  ];

  keys = {
    ArrowLeft: () => this.#move(-1),
    ArrowRight: () => this.#move(1),
    Enter: () => this.target && this.#attach(this.word, this.target),
    Escape: () => this.#aim(null),
  };

  draw() {
    const { scrollLeft } = this.figure;
    Object.assign(this.figure, { innerHTML: this.open.state.annotation.arcs, scrollLeft });
    this.word = Math.min(this.word, this.words.length);
    this.words.forEach(({ corrected }, index) => {
      this.#part("arc", index + 1).classList.toggle("corrected", corrected.includes("head") || corrected.includes("deprel"));
    });
    this.mark();
  }

  mark() {
    for (const each of this.figure.querySelectorAll("g")) {
      each.classList.toggle("selected", Number(each.dataset.word ?? each.dataset.arc) === this.word);
      each.classList.toggle("target", Number(each.dataset.word) === this.target);
    }
    for (const name in COLUMNS) {
      const input = this.fields.elements[name];
      if (input !== document.activeElement) input.value = input.defaultValue = this.words[this.word - 1][name] ?? "";
    }
  }

  reveal() {
    this.#part("word", this.target ?? this.word).scrollIntoView({ block: "nearest", inline: "center" });
  }

  #part(kind, number) {
    return this.figure.querySelector(`[data-${kind}="${number}"]`);
  }

  #move(by) {
    const moved = Math.max(1, Math.min(this.words.length, (this.target ?? this.word) + by));
    this[this.target ? "target" : "word"] = moved;
    this.mark();
    this.reveal();
  }

  #aim(target) {
    this.target = target;
    notify(target ? "Choose the head with ← and →, then press Enter; or click it. Esc cancels." : "");
    this.mark();
  }

  #attach(word, head) {
    this.#aim(null);
    return this.open.edit({ action: "set_head", word, head });
  }

  async #save(input) {
    const { name: column, value } = input;
    if (!(column in COLUMNS) || value === input.defaultValue) return;
    input.defaultValue = value;
    if (!(await this.open.edit({ action: "set_column", word: this.word, column, value }))) this.mark();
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
    const pressed = event.target.closest("g");
    if (!pressed || event.button) return;
    document.activeElement.blur(); // saves a field while its word is still the selected one
    const number = Number(pressed.dataset.word ?? pressed.dataset.arc);
    if (this.target) return this.#attach(this.word, number);
    this.word = number;
    this.mark();
    if (this.mayEdit && pressed.dataset.word) this.#drag(number, event);
  }

  #drag(word, start) {
    const [svg, dragging] = [this.figure.firstChild, new AbortController()];
    const line = svg.appendChild(document.createElementNS(svg.namespaceURI, "line"));
    const under = (event) => Number(document.elementFromPoint(event.clientX, event.clientY)?.closest("[data-word]")?.dataset.word);
    function place(end, event) {
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
      line.setAttribute(`x${end}`, x);
      line.setAttribute(`y${end}`, y);
    }
    let last = start;
    const follow = (event) => {
      const { left, right } = this.figure.getBoundingClientRect();
      last = event;
      if (event !== start) this.figure.scrollLeft += 14 * ((event.clientX > right - 30) - (event.clientX < left + 30));
      place(2, event);
      this.target = (under(event) !== word && under(event)) || null;
      this.mark();
    };
    const scrolling = setInterval(() => follow(last), 30);
    const drop = (event) => {
      dragging.abort();
      clearInterval(scrolling);
      line.remove();
      if (event.type === "pointerup" && under(event) && under(event) !== word) this.#attach(word, under(event));
      else this.#aim(null);
    };
    place(1, start);
    place(2, start);
    const options = { signal: dragging.signal };
    addEventListener("pointermove", follow, options);
    addEventListener("pointerup", drop, options);
    addEventListener("pointercancel", drop, options);
  }
}
