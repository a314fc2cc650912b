// Chooses the page from the address: #/try, #/account, or #/TREEBANK/PAGE/SENTENCE?QUERY.

import { api } from "./api.js";
import { card, empty, fill, h, link, notify } from "./dom.js";
import { editorPage } from "./editor/page.js";
import { accountPage, signInPage } from "./pages/accounts.js";
import { changesPage } from "./pages/changes.js";
import { filesPage } from "./pages/files.js";
import { grammarPage } from "./pages/grammar.js";
import { problemsPage } from "./pages/problems.js";
import { searchPage } from "./pages/search.js";
import { sentencesPage } from "./pages/sentences.js";
import { trainPage } from "./pages/train.js";
import { settingsPage, treebanksPage } from "./pages/treebanks.js";
import { tryPage } from "./pages/try.js";

const PAGES = {
  sentences: ["Sentences", sentencesPage],
  review: ["Review", sentencesPage],
  problems: ["Problems", problemsPage],
  search: ["Search", searchPage],
  grammar: ["Grammar", grammarPage],
  train: ["Train", trainPage],
  changes: ["Changes", changesPage],
  files: ["Import and export", filesPage],
  settings: ["Settings", settingsPage],
};
let leaving = new AbortController();

const tab = (href, text, current) => h("a", current ? { href, "aria-current": "page" } : { href }, text);

function showHeader(user, place) {
  fill(
    document.querySelector("header"),
    h("b", h("img", { src: "icon.svg", alt: "" }), "vnparse"),
    user && h("nav.grow", tab("#/", "Treebanks", !["try", "account"].includes(place)), tab("#/try", "Try", place === "try")),
    user && !user.local && h("nav", tab("#/account", user.name, place === "account")),
  );
}

async function page(signal) {
  const [path, search] = location.hash.split("?");
  const [, place, name = "sentences", sentence] = path.split("/");
  const user = await api("GET", "login").catch((error) => (error.status === 401 ? null : Promise.reject(error)));
  showHeader(user, place);
  const context = { user, name, signal, refresh: show, query: new URLSearchParams(search) };
  if (!user) return signInPage(context);
  if (place === "try") return tryPage(context);
  if (place === "account" && !user.local) return accountPage(context);
  if (!/^\d+$/.test(place) || !Object.hasOwn(PAGES, name)) return treebanksPage(context);
  const treebank = await api("GET", `treebanks/${place}`);
  Object.assign(context, { treebank, root: `treebanks/${place}`, sentence: Number(sentence) });
  const tabs = Object.entries(PAGES)
    .filter(([key]) => key !== "settings" || treebank.role === "admin")
    .map(([key, [text]]) => tab(`#/${place}/${key}`, text, key === name));
  return [h(".row.title", h("h1", treebank.name), h("nav", tabs)), await (sentence ? editorPage : PAGES[name][1])(context)];
}

async function show() {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  document.querySelector("dialog")?.remove();
  const failed = (error) => card("", empty(`Cannot show this page: ${error.message}. `, link("#/", "Go to the treebanks")));
  const contents = await page(signal).catch(failed);
  if (!signal.aborted) fill(document.querySelector("main"), contents).querySelector("[autofocus]")?.focus();
}

addEventListener("hashchange", () => [scrollTo(0, 0), show()]);
addEventListener("unhandledrejection", (event) => {
  notify(event.reason.message, true);
  if (event.reason.status) event.preventDefault();
  if (event.reason.status === 401 && document.querySelector("header nav") && location.hash !== "#/account") show();
});
show();
