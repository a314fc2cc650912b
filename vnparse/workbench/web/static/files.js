import { api, query } from "./api.js";
import { button, card, choice, counted, field, fill, form, h, link, percent, submit } from "./dom.js";

const FORMATS = {
  auto: "Tell from the file",
  text: "Running text",
  lines: "One sentence a line",
  words: "Words, with _ inside them",
  conllu: "CoNLL-U",
  conllx: "CoNLL-X",
  brackets: "Brackets",
};

function importCard({ treebank, root, signal }) {
  const progress = h("ul.list");
  let timer;
  async function watch() {
    clearTimeout(timer);
    if (signal.aborted) return;
    const { imports, sentences } = await api("GET", root);
    const rows = imports.map(({ id, name, done, size, error }) =>
      h("li", h("span.grow", name, error && h("p.faint", `Stopped at ${percent(done / size)}: ${error}`)),
        !error && [h("progress", { value: done, max: size }), h("small", percent(done / size))],
        button("Cancel", () => api("DELETE", `${root}/imports/${id}`).then(watch))),
    );
    fill(progress, rows, sentences > 0 && h("li", link(`#/${treebank.id}/sentences`, `Open the ${counted(sentences, "sentence")}`)));
    if (imports.some((job) => !job.error)) timer = setTimeout(watch, 500);
  }
  async function send({ text, format, encoding, model_labelled }, element) {
    const files = [...element.elements.files.files, ...(text.trim() ? [new File([text], "pasted text")] : [])];
    if (!files.length) throw new Error("Choose a file, or paste some text.");
    for (const file of files) {
      const options = { name: file.name, format, model_labelled: Boolean(model_labelled) };
      await api("POST", `${root}/imports${query({ ...options, ...(encoding && { encoding }) })}`, file);
      await watch();
    }
    element.reset();
  }
  watch();
  return card(
    "Import",
    h("p.faint", "Raw text is parsed in the background. Its trees are model-labelled until someone accepts them."),
    form("", send,
      h("textarea", { name: "text", rows: 4, placeholder: "Paste text here, or choose files below", "aria-label": "Text" }),
      h(".fields",
        field("Files", "files", { type: "file", multiple: true }),
        choice("Format", "format", FORMATS),
        choice("Encoding", "encoding", { "": "Unicode", "windows-1258": "Windows-1258", "tis-620": "TIS-620" }),
        field("A parser made these trees", "model_labelled", { type: "checkbox" }),
        submit("Import"))),
    progress,
  );
}

function exportCard({ root }) {
  async function download(options) {
    const response = await api("GET", `${root}/export${query(options)}`);
    const href = URL.createObjectURL(await response.blob());
    h("a", { href, download: response.headers.get("Content-Disposition").split('"')[1] }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
  return card(
    "Export",
    form(".fields", download,
      choice("As", "format", { conllu: "CoNLL-U", brackets: "Brackets", conllx: "CoNLL-X" }),
      choice("Sentences", "accepted", { false: "All", true: "Accepted only" }),
      submit("Export")),
    h("p.faint", "The accepted sentences are a training set: ", h("code", "vnparse train data.root=accepted.conllu data.language=vi")),
  );
}

export function filesPage(context) {
  return [context.treebank.role === "admin" && importCard(context), exportCard(context)];
}
