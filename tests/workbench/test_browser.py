"""The pages, in the system's Chromium."""

import shutil
import string
from xml.etree import ElementTree

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.samples import conllu
from tests.samples import sentence as sentence_of
from tests.workbench.conftest import GOLD, QUICK, Bench, errors_in, varied
from tests.workbench.server import running
from vnparse.workbench.storage.accounts import Accounts
from vnparse.workbench.storage.database import Database

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="needs Chromium or Chrome on the PATH"),
]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with running(tmp_path_factory.mktemp("served") / "db", f"train={QUICK}") as (_, url):
        yield url


@pytest.fixture
def page(browser):
    """No script fails, and nothing comes from another server."""
    errors, origins = [], set()
    with browser.new_context() as context:
        context.on("weberror", lambda error: errors.append(error.error))
        context.on(
            "request", lambda request: origins.add(request.url.removeprefix("blob:").split("/")[2])
        )
        yield context.new_page()
    assert (errors, len(origins)) == ([], 1)


@pytest.fixture
def bench(url, request):
    with httpx.Client(base_url=url, timeout=60) as client:
        yield Bench(client, request.node.name)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def word(page, number):
    return page.locator(f'main [data-word="{number}"]')


def saved(page, revision):
    expect(page.locator("section:has(h2:text('History')) li")).to_have_count(revision)


def strike(page, *keys):
    """Presses each key, or types what follows an `=`."""
    for key in keys:
        page.keyboard.type(key[1:]) if key[0] == "=" else page.keyboard.press(key)


def tab_to(page, target):
    """Reaches an element with the Tab key alone."""
    target.wait_for()
    for _ in range(80):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab does not reach {target}")


def enter(page, role, name):
    tab_to(page, page.get_by_role(role, name=name, exact=True).first)
    page.keyboard.press("Enter")


def opened(page, url, bench, index=0):
    sentence = bench.ids()[index]
    page.goto(f"{url}/#/{bench.id}/sentences/{sentence}")
    expect(word(page, 1)).to_be_visible()
    return sentence


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path().read_text(encoding="utf-8")


def test_text_is_imported_reviewed_and_exported(page, url):
    page.goto(url)
    page.get_by_label("Name").fill("<b>Tin</b>")
    press(page, "Create")
    page.get_by_label("Text", exact=True).fill("Trời mưa. Tôi đọc <img src=x onerror=a.b>.")
    press(page, "Import")
    page.get_by_text("Open the 2 sentences").click()
    expect(page.get_by_role("heading", name="<b>Tin</b>")).to_be_visible()
    expect(page.get_by_text("model-labelled")).to_have_count(2)
    page.get_by_role("link", name="Review").click()
    expect(page.get_by_text("least confident first")).to_be_visible()
    page.locator(".list a").first.click()
    expect(page.locator("p.sentence")).to_contain_text("<img src=x")
    assert not page.locator("main img, h1 b").count()
    page.keyboard.press("Control+Enter")
    expect(page.locator("p.sentence")).to_have_text("Trời mưa.")
    page.get_by_role("link", name="Import and export").click()
    assert downloaded(page, "Export").count("# status = model-labelled") == 1
    page.get_by_label("Sentences", exact=True).select_option("Accepted only")
    assert downloaded(page, "Export").count("# text") == 1


def test_the_whole_loop_by_keyboard(page, url, bench):
    bench.upload(varied(20))
    page.goto(f"{url}/#/{bench.id}/files")
    tab_to(page, page.get_by_label("Text", exact=True))
    page.keyboard.insert_text("Tôi đọc sách. Trời mưa.")
    enter(page, "button", "Import")
    page.get_by_text("Open the 22 sentences").wait_for()
    first, second = bench.ids(queue=True)
    bench.edit(second, "set_column", word=1, column="deprel", value="vocative")

    enter(page, "link", "Review")
    tab_to(page, page.locator(f'.list a[href$="/{first}"]'))
    strike(page, "Enter")
    word(page, 1).wait_for()
    strike(page, "=disl", "Enter", "Control+Enter")
    page.get_by_text(f"#{second}", exact=True).wait_for()

    enter(page, "link", "Train")
    enter(page, "button", "Train")
    page.get_by_text("Heads and labels (LAS)").wait_for(timeout=300_000)
    enter(page, "button", "Adopt")
    page.get_by_text("Drafts now come from the model of round 1").wait_for()
    expect(page.get_by_text("Drafting again")).to_have_count(0)
    assert bench.get(f"/sentences/{second}")["revisions"][0]["action"] == "redraft"
    assert bench.column(second, "deprel")[0] == "vocative"

    enter(page, "link", "Import and export")
    with page.expect_download() as download:
        enter(page, "button", "Export")
    exported = download.value.path().read_text(encoding="utf-8")
    assert (exported.count("model-labelled"), exported.count("\tdislocated\t")) == (1, 1)
    assert errors_in(exported) == []


def test_letters_only_ever_type_and_an_unknown_label_is_asked_about(page, url, bench):
    bench.upload(GOLD, model_labelled=True)
    sentence = opened(page, url, bench)
    strike(page, "=amod", "Enter")
    saved(page, 2)
    for letter in string.ascii_letters:
        strike(page, f"={letter}", "Escape")
    strike(page, "=nsbj", "Enter")
    expect(page.get_by_role("dialog")).to_contain_text("“nsbj” is not a label")
    strike(page, "Enter")
    saved(page, 3)
    assert bench.column(sentence, "deprel") == ["nsubj", "root", "obj", "punct"]

    strike(page, "=NUON", "Enter")
    press(page, "Add “NUON” as a new tag")
    expect(page.get_by_label("Problems")).to_contain_text("Unknown UPOS tag: 'NUON'")
    saved(page, 4)
    page.get_by_role("link", name="Problems").click()
    expect(page.get_by_role("heading", name="1 sentence with problems")).to_be_visible()


def test_sixty_words_fit_the_window_and_can_be_edited_as_a_table(page, url, bench):
    rows = ["nghiên_cứu/VERB/0/root"] + ["học_sinh/NOUN/1/compound:verbnoun"] * 59
    bench.upload(conllu([sentence_of(" ".join(rows))]))
    page.set_viewport_size({"width": 1280, "height": 720})
    sentence = opened(page, url, bench)
    edges = page.locator("[data-word]").evaluate_all(
        "words => words.map(word => word.getBoundingClientRect().right)"
    )
    assert (len(edges), max(edges) < 1280) == (60, True)
    strike(page, "ArrowRight")
    assert page.get_by_label("Label").evaluate("input => input.scrollWidth <= input.clientWidth")

    press(page, "Table")
    strike(page, "F2", "=sinh viên", "ArrowDown", "Tab", "=2", "Enter")
    saved(page, 3)
    assert bench.column(sentence, "text")[1] == "sinh viên"
    assert bench.column(sentence, "head")[:4] == [0, 1, 2, 1]


def test_hits_are_replaced_after_a_preview_and_put_back(page, url, bench):
    bench.upload(GOLD)
    page.goto(f"{url}/#/{bench.id}/search")
    page.get_by_label("Label", exact=True).fill("/^ob[jl]$/")
    press(page, "Search")
    page.get_by_text("Replace in the words").click()
    page.get_by_label("To", exact=True).fill("iobj")
    press(page, "Preview")
    expect(page.get_by_text("This would change 5 words in 4 sentences.")).to_be_visible()
    assert bench.export() == GOLD
    press(page, "Replace")
    page.get_by_text("No sentence matches").wait_for()
    press(page, "Undo")
    page.get_by_role("heading", name="4 sentences").wait_for()
    assert downloaded(page, "Export these").count("# text") == 4
    assert bench.export() == GOLD


def test_an_uploaded_treebank_exports_as_it_came(page, url, bench, tmp_path):
    (tmp_path / "a.conllu").write_text(GOLD, encoding="utf-16")
    page.goto(f"{url}/#/{bench.id}/files")
    page.get_by_label("Files").set_input_files(tmp_path / "a.conllu")
    press(page, "Import")
    press(page, "A person made or checked them")
    expect(page.get_by_text("Open the 7 sentences")).to_be_visible()
    assert downloaded(page, "Export") == GOLD


def test_dragging_sets_a_head_and_a_cycle_is_refused(page, url, bench):
    bench.upload(GOLD)
    sentence = opened(page, url, bench)
    word(page, 1).drag_to(word(page, 3))
    saved(page, 2)
    word(page, 3).drag_to(word(page, 1))
    expect(page.get_by_role("alert")).to_contain_text("would make a cycle")
    assert bench.column(sentence, "head") == [3, 0, 2, 2]
    page.keyboard.press("Control+z")
    saved(page, 3)
    assert bench.column(sentence, "head") == [2, 0, 2, 2]
    page.keyboard.press("Control+y")
    saved(page, 4)
    assert bench.column(sentence, "head") == [3, 0, 2, 2]


def test_the_keyboard_edits_words_sentences_and_phrases(page, url, bench):
    def keys(revision, *names):
        strike(page, *names)
        saved(page, revision)

    bench.upload(GOLD)
    sentence = opened(page, url, bench)
    keys(2, "Alt+s", "Enter")
    assert bench.column(sentence, "text")[:2] == ["Học", "sinh"]
    keys(3, "Alt+m")
    keys(4, "Alt+h", "ArrowRight", "Enter")
    keys(5, "=nmod", "Enter")
    keys(6, "=PROP", "Enter")
    assert "1\tHọc sinh\t_\tPROPN\tN\t_\t3\tnmod\t" in bench.export()
    keys(7, "ArrowRight", "ArrowRight", "Alt+b")
    assert (len(bench.ids()), bench.column(sentence, "text")) == (8, ["Học sinh", "đọc"])
    keys(8, "Control+z")
    assert len(bench.ids()) == 7
    keys(9, "Alt+y")
    keys(10, "Alt+l", "=SQ", "Enter")
    keys(11, "Alt+p", "ArrowRight", "Alt+g", "=XP", "Enter")
    assert bench.export(format="brackets").startswith("(SQ (XP (")
    keys(12, "Alt+x")
    assert "(XP" not in bench.export(format="brackets")


def test_reparse_keeps_corrections_and_another_analysis_can_be_chosen(page, url, bench):
    bench.upload("Học sinh đang đọc sách.")
    sentence = opened(page, url, bench)
    press(page, "Split word")
    press(page, "Học | sinh")
    saved(page, 2)
    assert bench.column(sentence, "deprel")[1] == "dep"
    press(page, "Reparse")
    saved(page, 3)
    assert bench.column(sentence, "text")[:2] == ["Học", "sinh"]
    assert bench.column(sentence, "deprel")[1] != "dep"
    best = bench.column(sentence, "head")
    press(page, "Other analyses")
    press(page, "Use analysis 2")
    saved(page, 4)
    assert bench.column(sentence, "head") != best


def test_a_conflict_is_shown_and_an_old_revision_restored(page, url, bench):
    bench.upload(GOLD)
    sentence = opened(page, url, bench)
    bench.edit(sentence, "set_column", word=3, column="deprel", value="obl")
    word(page, 1).drag_to(word(page, 3))
    expect(page.get_by_role("dialog")).to_contain_text("sách: deprel obj → obl")
    press(page, "Continue from their revision")
    assert bench.column(sentence, "head") == [2, 0, 2, 2]
    press(page, "Compare")
    press(page, "Restore revision 1")
    saved(page, 3)
    assert bench.export() == GOLD
    page.get_by_label("Comment").fill("<i>obj</i> đúng")
    press(page, "Comment")
    expect(page.get_by_text("<i>obj</i> đúng")).to_be_visible()


def test_search_highlights_pages_and_excludes(page, url, bench):
    bench.upload(GOLD * 6)
    page.goto(f"{url}/#/{bench.id}/search")
    page.get_by_label("Label", exact=True).fill("obj")
    page.get_by_label("Head tag").fill("VERB")
    press(page, "Search")
    expect(page.locator("mark:not(.head)")).to_have_count(20)
    expect(page.locator("mark").first).to_have_text("đọc")
    press(page, "Next page")
    expect(page.locator("mark:not(.head)")).to_have_count(4)
    press(page, "Add a condition")
    page.get_by_label("Sentences").last.select_option("without")
    page.get_by_label("Word", exact=True).last.fill("học sinh")
    press(page, "Search")
    expect(page.get_by_role("heading", name="12 sentences")).to_be_visible()


def test_a_rare_tree_links_to_its_word(page, url, bench):
    bench.upload(GOLD)
    page.goto(f"{url}/#/{bench.id}/grammar?rare=true&containing=compound")
    expect(page.locator(".legend")).to_contain_text("A complement that the word requires")
    page.get_by_role("link", name="Show its sentences").click()
    page.locator(".list a").click()
    expect(page.locator("[data-word].selected")).to_contain_text("Việt")


def test_trying_text_shows_every_view_and_saves_a_tree(page, url):
    page.goto(f"{url}/#/try")
    page.get_by_label("Text").fill("Học sinh học sinh học.")
    press(page, "Parse")
    assert "Học sinh" in "".join(ElementTree.fromstring(downloaded(page, "Save as SVG")).itertext())
    views = {"Phrases": "NP", "Lattice": "sinh học", "Other analyses": "likely", "Grammar": "seen"}
    for view, shown in views.items():
        press(page, view)
        expect(page.locator(".card > div:last-child").last).to_contain_text(shown)
    page.get_by_label("Text").fill("แมวกินปลา")
    press(page, "Parse")
    expect(word(page, 2)).to_contain_text("กิน")


def test_an_owner_signs_in_and_lets_a_reader_look(page, tmp_path):
    def sign_in(name):
        page.get_by_role("button", name="Sign in").wait_for()
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill("mật khẩu dài")
        press(page, "Sign in")

    Accounts(Database(tmp_path / "db")).put("Lan", "mật khẩu dài", owner=True)
    with running(tmp_path / "db") as (_, url), httpx.Client(base_url=url) as client:
        client.post("/api/login", json={"name": "Lan", "password": "mật khẩu dài"})
        (bench := Bench(client)).upload(GOLD)
        page.goto(f"{url}/#/account")
        sign_in("Lan")
        page.get_by_role("button", name="Add account").wait_for()
        page.get_by_label("Name").fill("Mai")
        page.get_by_label("Password", exact=True).fill("mật khẩu dài")
        press(page, "Add account")
        expect(page.get_by_text("Mai")).to_be_visible()
        page.goto(f"{url}/#/{bench.id}/settings")
        page.get_by_label("Account").fill("Mai")
        page.get_by_label("Role").select_option("reader")
        press(page, "Give role")
        expect(page.locator("li", has_text="Mai")).to_contain_text("reader")
        page.get_by_role("link", name="Lan").click()
        press(page, "Sign out")
        sign_in("Mai")
        page.get_by_role("link", name="Mai").wait_for()
        opened(page, url, bench)
        assert not page.get_by_role("button", name="Reparse").count()
