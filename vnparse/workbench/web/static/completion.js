// Completes tags and labels from those that a treebank has, and asks before a new one is added.

import { ask, button, fill, h } from "./dom.js";

const NOUNS = { deprel: "label", upos: "tag", xpos: "fine tag" };
const SHOWN = 6;

// How many letters must be added, dropped, changed or swapped to make one name of the other.
function distance(a, b) {
  const rows = [[...Array(b.length + 1).keys()]];
  for (let i = 1; i <= a.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[a.length][b.length];
}

export class Names {
  #list = h("ul.completions", { id: "completions", role: "listbox" });

  constructor(byColumn) {
    this.byColumn = byColumn;
  }

  // The exact name first, then those that start with the text, then those whose subtype does.
  #matches(column, typed) {
    const text = typed.toLowerCase();
    const tests = [
      (name) => name === typed,
      (name) => name.toLowerCase() === text,
      (name) => name.toLowerCase().startsWith(text),
      (name) => name.toLowerCase().includes(`:${text}`),
    ];
    return [...new Set(tests.flatMap((test) => this.byColumn[column].filter(test)))].slice(0, SHOWN);
  }

  isKnown(column, name) {
    return ["", "_"].includes(name) || (this.byColumn[column]?.includes(name) ?? true);
  }

  // Resolves to the name to save, or to undefined if the person thought better of it.
  async confirmed(column, typed) {
    if (this.isKnown(column, typed)) return typed;
    const known = this.byColumn[column];
    const away = (name) => distance(name.toLowerCase(), typed.toLowerCase());
    const nearest = known.filter((name) => away(name) <= 2).toSorted((a, b) => away(a) - away(b)).slice(0, 3);
    const chosen = await ask(`“${typed}” is not a ${NOUNS[column]} of this treebank`, (answer) =>
      h(".row",
        nearest.map((name, index) => button(`Use ${name}`, () => answer(name), { className: index ? "" : "primary" })),
        !nearest.length && button("Leave it as it was", () => answer(), { className: "primary" }),
        button(`Add “${typed}” as a new ${NOUNS[column]}`, () => answer(typed))));
    if (chosen === typed) known.push(typed);
    return chosen;
  }

  // Shows completions under the input as one types. Enter and Tab take the highlighted one.
  attach(input, column) {
    if (!this.byColumn[column]) return;
    let [options, highlighted] = [[], 0];
    const close = () => {
      options = [];
      input.ariaExpanded = "false";
      if (this.#list.previousSibling === input) this.#list.remove();
    };
    const show = () => {
      const option = (name, index) => h("li", {
        role: "option",
        ariaSelected: index === highlighted,
        onpointerdown: (event) => [event.preventDefault(), (input.value = name), input.blur()],
      }, this.byColumn[column].includes(name) ? name : `Add “${name}”…`);
      input.ariaExpanded = "true";
      input.after(fill(this.#list, options.map(option)));
    };
    input.role = "combobox";
    input.addEventListener("blur", close);
    input.addEventListener("input", () => {
      const typed = input.value.trim();
      [options, highlighted] = [[...new Set([...this.#matches(column, typed), typed])], 0];
      if (typed && typed !== "_") show();
      else close();
    });
    input.addEventListener("keydown", (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!options.length || event.isComposing) return;
      if (step) {
        event.preventDefault();
        event.stopPropagation();
        highlighted = (highlighted + step + options.length) % options.length;
        show();
      } else if (["Enter", "Tab"].includes(event.key)) {
        input.value = options[highlighted];
        close();
      }
    });
  }
}
