// The open sentence. Edits are sent one at a time, each on top of the last one's answer.

import { api } from "../api.js";
import { ask, button, h, notify } from "../dom.js";

export class OpenSentence {
  undone = [];
  done = [];
  #queue = Promise.resolve();
  #generation = 0;

  constructor(path, state, onchange) {
    Object.assign(this, { path, state, onchange });
  }

  edit(edit) {
    return this.#send(() => edit, () => ((this.undone = []), this.done));
  }

  // Resolves, once the edits that are under way have ended, to whether none of them was refused.
  async settled() {
    const generation = this.#generation;
    await this.#queue;
    return generation === this.#generation;
  }

  undo() {
    return this.#step(() => this.done, () => this.undone);
  }

  redo() {
    return this.#step(() => this.undone, () => this.done);
  }

  #step(from, to) {
    const edit = () => from().length && { action: "restore", number: from().at(-1) };
    return this.#send(edit, () => (from().pop(), to()));
  }

  // Resolves to whether it was saved. `stack` gives the list that keeps the replaced revision.
  #send(edit, stack) {
    const generation = this.#generation;
    return (this.#queue = this.#queue.then(async () => {
      if (generation !== this.#generation || !edit()) return false;
      const base = this.state.revision;
      try {
        this.state = await api("POST", `${this.path}/edits`, { base, edit: edit() });
      } catch (error) {
        await this.#refused(error).catch((second) => notify(second.message, true));
        return false;
      }
      stack().push(base);
      notify("");
      this.onchange();
      return true;
    }));
  }

  async #refused(error) {
    this.#generation++; // edits that are waiting assumed that this one would succeed
    const latest = error.status === 409 && (await api("GET", this.path));
    if (!latest || latest.revision === this.state.revision) throw error;
    const { differences } = await api("GET", `${this.path}/revisions/${this.state.revision}`);
    Object.assign(this, { state: latest, done: [], undone: [] });
    this.onchange();
    await ask("Someone else changed this sentence", (answer) => [
      h("p", `${error.message}. They changed:`),
      h("ul", differences.map((line) => h("li", line))),
      button("Continue from their revision", () => answer(), { className: "primary" }),
    ]);
  }
}
