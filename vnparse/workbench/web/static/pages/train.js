// Fine-tuning the treebank's model on its accepted sentences, and what came of each run.

import { api } from "../api.js";
import { ask, button, card, counted, fill, h, link, repeat, signed } from "../dom.js";

const MEASURES = { Words: "Word boundaries", UPOS: "Tags (UPOS)", UAS: "Heads (UAS)", LAS: "Heads and labels (LAS)" };
const FEW = 30; // held-out sentences, below which a difference may well be chance

function scoreTable({ sentences, before, after, helped }) {
  const row = ([key, name]) => {
    const gain = after[key].toFixed(1) - before[key].toFixed(1);
    const [colour, sign] = gain < 0 ? ["worse", "−"] : gain > 0 ? ["better", "+"] : ["faint", ""];
    const change = h(`td.${colour}`, sign + Math.abs(gain).toFixed(1));
    return h("tr", h("td", name), h("td", before[key].toFixed(1)), h("td", after[key].toFixed(1)), change);
  };
  const verdict = helped ? "The new model is better" : "The new model is no better";
  const doubt = sentences < FEW ? " With so few, a small difference may be chance." : "";
  return [
    h("table.plain.scores", h("tr", ["", "Before", "After", "Change"].map((name) => h("th", name))), Object.entries(MEASURES).filter(([key]) => key in after).map(row)),
    h("p", `${verdict} on ${counted(sentences, "accepted sentence")} that it did not learn from.${doubt}`),
  ];
}

function progressBar({ progress }) {
  if (!progress) return h("p.row", h("progress"), "Getting ready, or waiting for another treebank's training.");
  return h("p.row", h("progress", { value: progress.epoch, max: progress.epochs }), `${progress.epoch} of ${counted(progress.epochs, "epoch")} done`);
}

export async function trainPage({ treebank, root, signal }) {
  const [shown, isAdmin] = [h(""), treebank.role === "admin"];
  let [last, watching] = ["", new AbortController()];

  async function act(method, path) {
    await api(method, `${root}/trainings${path}`);
    await watch();
  }
  async function drop({ id, state }) {
    const sure = await ask(state === "running" ? "Stop this training?" : "Delete this model?", (answer) => [
      h("p", "Your sentences stay as they are, and you can train again."),
      button(state === "running" ? "Stop it" : "Delete it", () => answer(true), { className: "danger" }),
    ]);
    if (sure) await act("DELETE", `/${id}`);
  }

  function draw({ trainings, adopted, to_redraft, fewest }) {
    const nameOf = (id, model) => (id ? `the model of round ${trainings.findIndex((each) => each.id === id) + 1}` : `the model ${model}`);
    const actions = (training) => [
      training.state === "finished" && button("Adopt", () => act("POST", `/${training.id}/adopt`), { className: training.scores.helped ? "primary" : "" }),
      training.state === "failed" && button("Try again", () => act("POST", `/${training.id}/resume`)),
      training.state !== "dropped" && button(training.state === "running" ? "Stop" : "Drop", () => drop(training)),
    ];
    function round(training, index) {
      const { id, state, scores, sentences, error, path } = training;
      const badge = id === adopted ? h("span.badge.accepted", "in use") : h("span.badge.quiet", state);
      const source = `From ${nameOf(training.parent, training.model)}${sentences ? `, on ${counted(sentences, "sentence")}` : ""}`;
      return card("",
        h(".row", h("b", `Round ${index + 1}`), badge, h("span.grow.faint", source), signed(training), isAdmin && id !== adopted && actions(training)),
        state === "running" && progressBar(training),
        state === "failed" && h("p.worse", `Training failed${error ? `: ${error}` : "."}`),
        scores && scoreTable(scores),
        state === "finished" && path && h("p.faint", "Outside the workbench, parse with ", h("code", `ckpt=${path}`)));
    }

    const running = trainings.some(({ state }) => state === "running");
    const lacking = fewest - treebank.accepted;
    const focused = shown.contains(document.activeElement) && document.activeElement.textContent;
    fill(shown,
      card("Teach the parser your corrections",
        h("p", `Drafts now come from ${nameOf(adopted, treebank.model)}. Training fine-tunes it on the ${counted(treebank.accepted, "accepted sentence")}, `,
          "and keeps some of them back to score it. You can go on working meanwhile."),
        h("p.faint", "Nothing changes until an admin adopts the result. The new model then drafts the unaccepted sentences again, and keeps every correction."),
        lacking > 0 && h("p", link(`#/${treebank.id}/review`, `Accept ${counted(lacking, "more sentence")}`), " first."),
        isAdmin && h(".fields", button("Train", () => act("POST", ""), { className: "primary", disabled: running || lacking > 0 })),
        to_redraft !== null && h("p.row", h("progress"), `Drafting again: ${counted(to_redraft, "sentence")} to go.`)),
      trainings.map(round).reverse());
    [...shown.querySelectorAll("button")].find((each) => each.textContent === focused)?.focus();
    return running || to_redraft !== null;
  }

  function watch() {
    watching.abort();
    watching = new AbortController();
    let busy = false;
    return repeat(AbortSignal.any([signal, watching.signal]), 1000, async () => {
      const state = await api("GET", `${root}/trainings`);
      if (JSON.stringify(state) !== last || !busy) busy = draw(state);
      last = JSON.stringify(state);
      return busy;
    });
  }
  await watch();
  return shown;
}
