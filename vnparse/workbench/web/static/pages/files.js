import { api, download, query } from "../api.js";
import { ask, button, card, choice, counted, field, fill, form, h, link, percent, repeat, signed, submit } from "../dom.js";
import { announce } from "./changes.js";

const FORMATS = {
  auto: "Tell from the file",
  text: "Running text",
  lines: "One sentence a line",
  words: "Words, with _ inside them",
  conllu: "CoNLL-U",
  conllx: "CoNLL-X",
  brackets: "Brackets",
};

// What the server may ask about a file. Each answer is more options for the import.
const QUESTIONS = {
  author: (message) => ask("Who made these trees?", (answer) => [
    h("p", message),
    h("p.faint", "A parser's trees wait for review. A person's are accepted at once, and the parser learns from them."),
    h(".row",
      button("A parser, or I am not sure", () => answer({ model_labelled: true }), { className: "primary" }),
      button("A person made or checked them", () => answer({ model_labelled: false }))),
  ]),
  language: (message) => ask("This is another language", (answer) => [
    h("p", `${message}.`),
    h("p.faint", "It belongs in a treebank of its own. Here it would be listed under Problems, and left out of training."),
    h(".row", button("Do not import it", () => answer(), { className: "primary" }), button("Import it anyway", () => answer({ any_language: true }))),
  ]),
};

// Resolves to whether the file was taken.
async function upload(root, file, options) {
  try {
    await api("POST", `${root}/imports${query({ name: file.name, ask: true, ...options })}`, file);
    return true;
  } catch (error) {
    if (!error.question) throw error;
    const answer = await QUESTIONS[error.question](error.message);
    return Boolean(answer) && upload(root, file, { ...options, ...answer });
  }
}

function importCard(context) {
  const { treebank, root, signal } = context;
  const list = h("ul.list");
  let watching = new AbortController();

  async function remove({ id, name, sentences }) {
    const sure = await ask(`Delete the ${counted(sentences, "sentence")} of ${name}?`, (answer) => [
      h("p", "You can undo this on the page Changes, which brings back their corrections too."),
      button("Delete them", () => answer(true), { className: "danger" }),
    ]);
    if (!sure) return;
    announce(context, "Deleted", await api("DELETE", `${root}/files/${id}`));
    await watch();
  }
  const unfinished = ({ id, name, done, size, error }) =>
    h("li", h("span.grow", name, error && h("p.faint", `Stopped at ${percent(done / size)}: ${error}`)),
      !error && [h("progress", { value: done, max: size }), h("small", percent(done / size))],
      button("Cancel", () => api("DELETE", `${root}/imports/${id}`).then(watch)));
  const finished = (file) =>
    h("li", h("span.grow", file.name), h("small", counted(file.sentences, "sentence")), signed(file), button("Delete", () => remove(file)));
  const onward = (sentences) =>
    h("li", link(`#/${treebank.id}/sentences`, `Open the ${counted(sentences, "sentence")}`), link(`#/${treebank.id}/problems`, "See what the validator finds"));

  function watch() {
    watching.abort();
    watching = new AbortController();
    return repeat(AbortSignal.any([signal, watching.signal]), 500, async () => {
      const { imports, sentences } = await api("GET", root);
      const files = await api("GET", `${root}/files`);
      fill(list, imports.map(unfinished), sentences > 0 && onward(sentences), files.map(finished));
      return imports.some((job) => !job.error);
    });
  }
  async function send({ text, format, encoding }, element) {
    const files = [...element.elements.files.files, ...(text.trim() ? [new File([text], "pasted text")] : [])];
    if (!files.length) throw new Error("Choose a file, or paste some text.");
    for (const file of files) {
      if (!(await upload(root, file, { format, ...(encoding && { encoding }) }))) return;
      await watch();
    }
    element.reset();
  }
  watch();
  return card(
    "Import",
    h("p.faint", "Raw text is parsed in the background, and its trees are model-labelled until someone accepts them. Faults in CoNLL-U are mended and listed under Problems."),
    form("", send,
      h("textarea", { name: "text", rows: 4, placeholder: "Paste text here, or choose files below", "aria-label": "Text" }),
      h(".fields",
        field("Files", "files", { type: "file", multiple: true }),
        choice("Format", "format", FORMATS),
        choice("Encoding", "encoding", { "": "Unicode", "windows-1258": "Windows-1258", "tis-620": "TIS-620" }),
        submit("Import"))),
    list,
  );
}

const quoted = (text) => (/^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

function exportCard({ treebank, root }) {
  const send = ({ exact, ...options }) => download("GET", `${root}/export${query({ ...options, tidy: !exact })}`);
  return card(
    "Export",
    form(".fields", send,
      choice("As", "format", { conllu: "CoNLL-U", brackets: "Brackets", conllx: "CoNLL-X" }),
      choice("Sentences", "accepted", { false: "All", true: "Accepted only" }),
      submit("Export"),
      field("Leave untouched sentences exactly as they came, even without sent_id or text", "exact", { type: "checkbox" })),
    h("p.faint", link(`#/${treebank.id}/train`, "Train"), " teaches the parser your accepted sentences. To do that on another machine, export them and run ",
      h("code", `vnparse train init=${quoted(treebank.model)} data.root=accepted.conllu output=tuned`)),
  );
}

export function filesPage(context) {
  return [context.treebank.role === "admin" && importCard(context), exportCard(context)];
}
