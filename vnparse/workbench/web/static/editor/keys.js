// Names of keys. Every command that changes a sentence takes Ctrl or Alt, since letters are typing.

import { ask, button, h } from "../dom.js";

// A Thai keyboard has no Latin letters, and Option makes others on a Mac. There a key counts by its place.
export function keyName(event) {
  const byPlace = event.code.replace(/^Key/, "").replace("BracketLeft", "[").replace("BracketRight", "]").replace("NumpadEnter", "Enter");
  const key = /^[a-z[\]]$/i.test(event.key) ? event.key.toUpperCase() : byPlace;
  return `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${event.altKey ? "Alt+" : ""}${event.shiftKey ? "Shift+" : ""}${key}`;
}

// "Process" is a key that an input method, such as Telex, has taken.
export const isTyping = (event) => !(event.ctrlKey || event.metaKey || event.altKey) && /^([\p{L}\d]|Process)$/u.test(event.key);

// A command is [key, text, action, properties]. One without text has no button.
export function buttons(commands) {
  const made = ([key, text, run, properties]) =>
    button([text, h("kbd", { "aria-hidden": true }, key)], run, { "aria-keyshortcuts": key, ...properties });
  return commands.filter(([, text]) => text).map(made);
}

const UNLABELLED = {
  "← → ↑ ↓": "Select a word",
  "a to z": "Start typing the word's label",
  "A to Z, or Alt+T": "Start typing its tag",
  "0 to 9": "Start typing the number of its head",
  F2: "Correct its spelling",
  "Enter, Tab": "Take the completion and save",
  Esc: "Leave the field as it was",
  "Alt+V": "Go to the next view: wrapped, one line, table",
  "Alt+P": "Move the keyboard between dependencies and phrases",
  "Shift+← →": "Among phrases, extend the selection to group it",
};

export function showKeys() {
  const rows = Object.entries(UNLABELLED).map(([key, text]) => h("tr", h("td", h("kbd", key)), h("td", text)));
  return ask("Keys", () => [h("table.plain", rows), h("p.faint", "Every other key is shown on its button. On a Mac, Alt is Option.")]);
}
