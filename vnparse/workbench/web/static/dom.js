// Elements are built from text nodes. Only `drawing` takes markup, which the server has escaped.

import { saveAs } from "./api.js";

export function h(selector, ...contents) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes);
  const properties = contents[0]?.constructor === Object ? contents.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "list") element.setAttribute(name, value);
    else element[name] = value;
  }
  return fill(element, ...contents);
}

export function fill(element, ...contents) {
  element.replaceChildren(...contents.flat(Infinity).filter((each) => each || each === 0));
  return element;
}

export function drawing(markup) {
  return Object.assign(h(".drawing"), { innerHTML: markup });
}

export function saveButton(source) {
  return button("Save as SVG", () => {
    const text = new XMLSerializer().serializeToString(source());
    saveAs("tree.svg", new Blob([text], { type: "image/svg+xml" }));
  });
}

let fading;
// A notice that is an error, or that holds a button, stays longer. As a popover it shows above a dialog.
export function notify(contents, isError = false) {
  const notice = fill(document.getElementById("notice"), contents);
  notice.className = isError ? "error" : "";
  notice.togglePopover(false);
  notice.togglePopover(Boolean(contents));
  clearTimeout(fading);
  fading = setTimeout(() => notice.togglePopover(false), isError || notice.children.length ? 12_000 : 4000);
}

// Runs `step` now, and again after each pause while it returns true. A server that is restarting is waited for.
export async function repeat(signal, pause, step) {
  const later = () => setTimeout(() => signal.aborted || repeat(signal, pause, step).catch(retry), pause);
  const retry = (error) => [notify(error.message, true), error.status || later()];
  if (await step()) later();
}

export const button = (text, onclick, more = {}) => h("button", { type: "button", onclick, ...more }, text);
export const submit = (text) => h("button.primary", text);
export const link = (href, ...contents) => h("a", { href }, ...contents);
export const card = (title, ...contents) => h("section.card", title && h("h2", title), ...contents);
export const empty = (...contents) => h("p.empty", ...contents);
export const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
export const percent = (share) => `${Math.round(100 * share)}%`;
export const signed = ({ author, time }) => h("small", `${author}, ${new Date(1000 * time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })}`);
export const status = (accepted) => accepted ? h("span.badge.accepted", "accepted") : h("span.badge", "model-labelled");

export function field(label, name, properties = {}) {
  return h("label", label, h("input", { name, autocomplete: "off", spellcheck: false, ...properties }));
}

export function choice(label, name, options, value) {
  const pairs = Array.isArray(options) ? options.map((each) => [each, each]) : Object.entries(options);
  const listed = pairs.map(([key, text]) => h("option", { value: key, selected: key === value }, text));
  return h("label", label, h("select", { name, "aria-label": label }, listed));
}

export function form(selector, action, ...contents) {
  async function onsubmit(event) {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    try {
      await action(Object.fromEntries(new FormData(element)), element);
    } finally {
      element.ariaBusy = null;
    }
  }
  const element = h(`form${selector}`, { onsubmit }, ...contents);
  return element;
}

// Resolves to what `contents` passes to its argument, or to undefined if it is dismissed.
export function ask(title, contents) {
  return new Promise((resolve) => {
    const answer = (value) => (dialog.close(), dialog.remove(), resolve(value));
    const close = h(".fields", button("Close", () => answer()));
    const dialog = h("dialog", { oncancel: () => answer() }, h("h2", title), contents(answer), close);
    document.body.append(dialog);
    dialog.showModal();
  });
}

export function askText(title, label, properties = {}) {
  return ask(title, (answer) =>
    form(".fields", ({ text }) => answer(text), field(label, "text", { required: true, ...properties }), submit("OK")),
  );
}

export function pager(page, pages, go) {
  return pages > 1 && h(
    ".row.pager",
    button("Previous page", () => go(page - 1), { disabled: page <= 1 }),
    h("span.faint", `${page} of ${pages.toLocaleString("en")}`),
    button("Next page", () => go(page + 1), { disabled: page >= pages }),
  );
}
