// The phrase tree. Nodes count in the order in which their brackets open.

import { askText, h } from "../dom.js";

export class PhraseEditor {
  figure = h(".drawing.editable", { onpointerdown: (event) => this.#press(event) });
  first = 0;
  last = 0;

  constructor(open) {
    this.open = open;
  }

  commands = [
    ["Alt+L", "Relabel", () => this.startTyping()],
    ["Alt+G", "Group", () => this.#named("Group as a phrase", "", { action: "group", first: this.first, last: this.last })],
    ["Alt+X", "Ungroup", () => this.open.edit({ action: "ungroup", node: this.last })],
    ["Alt+Y", "Derive from dependencies", () => this.open.edit({ action: "derive" })],
  ];

  keys = {
    ArrowLeft: () => this.#select(this.last - 1),
    ArrowRight: () => this.#select(this.last + 1),
    "Shift+ArrowLeft": () => this.#select(this.last - 1, true),
    "Shift+ArrowRight": () => this.#select(this.last + 1, true),
  };

  startTyping() {
    return this.#named("Relabel", this.#node(this.last)?.textContent, { action: "relabel", node: this.last });
  }

  draw() {
    const { scrollLeft } = this.figure;
    const absent = '<p class="faint">This sentence has no phrase tree. An annotator can derive one.</p>';
    Object.assign(this.figure, { innerHTML: this.open.state.annotation.phrases ?? absent, scrollLeft });
    this.first = this.last = this.#node(this.first) ? this.first : 0;
    this.#mark();
  }

  #node(number) {
    return this.figure.querySelector(`[data-node="${number}"]`);
  }

  #mark() {
    for (const each of this.figure.querySelectorAll("g")) {
      each.classList.toggle("selected", [this.first, this.last].includes(Number(each.dataset.node)));
    }
  }

  #select(number, extend) {
    if (!this.#node(number)) return;
    [this.first, this.last] = [extend ? this.first : number, number];
    this.#mark();
    this.#node(number).scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  #press(event) {
    const pressed = event.target.closest("g");
    if (pressed) this.#select(Number(pressed.dataset.node), event.shiftKey);
  }

  async #named(title, value, edit) {
    const label = await askText(title, "Label", { value: value ?? "", onfocus: ({ target }) => target.select() });
    if (label) await this.open.edit({ ...edit, label });
  }
}
