// The inputs that edit a word's columns: a row of fields under the tree, or a table of every word.

import { fill, h, notify } from "../dom.js";

export const COLUMNS = {
  text: "Word",
  head: "Head",
  deprel: "Label",
  upos: "Tag",
  xpos: "Fine tag",
  lemma: "Lemma",
  feats: "Features",
  misc: "Attributes",
};

export class Cells {
  constructor(open, names, mayEdit) {
    Object.assign(this, { open, names, mayEdit });
  }

  // `word` gives the number of the word that the input stands for. Leaving the input saves it.
  input(column, word, properties = {}) {
    const input = h(`input.${column}`, { name: column, autocomplete: "off", spellcheck: false, readOnly: !this.mayEdit, ...properties });
    if (this.mayEdit) this.names.attach(input, column);
    input.addEventListener("blur", () => document.hasFocus() && this.#save(input, word()));
    return input;
  }

  // An input keeps what is being typed into it.
  show(input, word) {
    const typing = input === document.activeElement && input.value !== input.defaultValue;
    const value = String(this.open.state.annotation?.words[word - 1]?.[input.name] ?? "");
    if (!typing && (input.value !== value || input.defaultValue !== value)) input.value = input.defaultValue = value;
  }

  async #save(input, word) {
    if (input.value === input.defaultValue) return;
    const [column, typed] = [input.name, input.value.trim()];
    input.defaultValue = input.value;
    if (column === "head" && !/^\d{1,4}$/.test(typed)) notify("A head is a word's number, or 0 for the root.", true);
    else if (column === "head") await this.open.edit({ action: "set_head", word, head: Number(typed) });
    else await this.#saveName(word, column, typed);
    this.open.onchange();
  }

  // A known name is sent at once, so that it stays ahead of whatever key is pressed next.
  async #saveName(word, column, typed) {
    const value = this.names.isKnown(column, typed) ? typed : await this.names.confirmed(column, typed);
    if (value !== undefined) await this.open.edit({ action: "set_column", word, column, value });
  }
}

export class WordFields {
  constructor(cells, word) {
    Object.assign(this, { cells, word });
    this.inputs = Object.fromEntries(Object.keys(COLUMNS).map((column) => [column, cells.input(column, word, { "aria-label": COLUMNS[column] })]));
    for (const column of ["feats", "misc"]) this.inputs[column].placeholder = "Key=Value|Key=Value";
    this.element = h(".fields.word-fields", Object.entries(this.inputs).map(([column, input]) => h(`label.${column}`, COLUMNS[column], input)));
  }

  draw() {
    for (const input of Object.values(this.inputs)) this.cells.show(input, this.word());
  }

  input(column) {
    return this.inputs[column];
  }
}

export class WordTable {
  #body = h("tbody");
  element = h("table.words", h("thead", h("tr", h("th"), Object.values(COLUMNS).map((name) => h("th", name)))), this.#body);

  constructor(cells, word, select) {
    Object.assign(this, { cells, word, select });
  }

  #row(number) {
    const cell = ([column, name]) => h("td", this.cells.input(column, () => number, {
      "aria-label": `${name} ${number}`,
      onfocus: () => this.select(number),
    }), column === "head" && h("small"));
    return h("tr", { "data-row": number }, h("th", { onclick: () => this.select(number) }, number), Object.entries(COLUMNS).map(cell));
  }

  // Rows are kept where they can be, and the focus with them.
  draw(words) {
    if (this.#body.children.length !== words.length) fill(this.#body, words.map((_, index) => this.#row(index + 1)));
    words.forEach(({ head, corrected }, index) => {
      const row = this.#body.children[index];
      row.querySelector("small").textContent = head ? words[head - 1].text : "root";
      for (const input of row.querySelectorAll("input")) {
        this.cells.show(input, index + 1);
        input.classList.toggle("corrected", input.name !== "text" && corrected.includes(input.name));
      }
    });
  }

  input(column) {
    return this.#body.children[this.word() - 1].querySelector(`[name="${column}"]`);
  }
}
