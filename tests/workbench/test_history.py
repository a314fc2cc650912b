"""Saving, reparsing, conflicts and restoring."""

from concurrent.futures import ThreadPoolExecutor

from tests.workbench.conftest import GOLD, Bench


def test_of_many_edits_to_one_revision_exactly_one_is_saved(gold):
    sentence = gold.ids()[0]

    def attempt(lemma):
        return gold.send(sentence, "set_column", base=1, word=1, column="lemma", value=lemma)

    with ThreadPoolExecutor(8) as pool:
        answers = dict(zip("abcdefgh", pool.map(attempt, "abcdefgh"), strict=True))
    assert sorted(answer.status_code for answer in answers.values()) == [200] + [409] * 7
    assert answers[gold.column(sentence, "lemma")[0]].status_code == 200


def test_a_refused_edit_leaves_no_revision(gold):
    assert gold.send(gold.ids()[0], "set_head", word=2, head=1).status_code == 422
    assert gold.get(f"/sentences/{gold.ids()[0]}")["revision"] == 1


def test_revisions_have_an_author_and_can_be_compared(gold):
    gold.edit(sentence := gold.ids()[0], "set_head", word=1, head=3)
    listed = gold.get(f"/sentences/{sentence}")["revisions"]
    assert [(r["number"], r["author"], r["action"]) for r in listed] == [
        (2, "local", "set head"),
        (1, "local", "import f"),
    ]
    compared = gold.get(f"/sentences/{sentence}/revisions/1")
    assert compared["differences"] == ["Học sinh: head đọc (2) → sách (3)"]


def test_restoring_across_splits_and_merges_neither_loses_nor_doubles_text(gold):
    sentence = gold.ids()[1]
    gold.edit(sentence, "merge_sentences")
    gold.edit(sentence, "split_sentence", word=8)
    gold.edit(sentence, "split_sentence", word=3)
    changed = gold.export()
    texts = [line[9:] for line in changed.splitlines() if line.startswith("# text")]
    assert texts[1:4] == ["Tôi học", "tiếng Việt . Mẹ mua", "rau ở siêu thị ."]
    gold.edit(sentence, "restore", number=1)
    assert gold.export() == GOLD
    gold.edit(sentence, "restore", number=4)
    assert gold.export() == changed


def test_restoring_does_not_discard_work_on_a_sentence_that_was_split_off(gold):
    gold.edit(sentence := gold.ids()[0], "split_sentence", word=3)
    gold.edit(gold.ids()[1], "set_column", word=1, column="lemma", value="sách")
    refused = gold.send(sentence, "restore", number=1)
    assert (refused.status_code, len(gold.ids())) == (409, 8)


def test_a_reparse_keeps_corrections_repairs_the_rest_and_is_model_labelled(gold):
    sentence = gold.ids()[2]
    gold.edit(sentence, "set_head", word=5, head=3)
    gold.edit(sentence, "set_column", word=5, column="deprel", value="vocative")
    gold.edit(sentence, "set_column", word=1, column="misc", value="Gloss=mother")
    reparsed = gold.edit(sentence, "reparse")
    assert not reparsed["accepted"]
    assert (reparsed["words"][4]["head"], reparsed["words"][4]["deprel"]) == (3, "vocative")
    assert reparsed["words"][0]["misc"] == "Gloss=mother"
    assert reparsed["words"][3]["confidence"] > 0.5


def test_a_reparse_keeps_corrected_arcs_that_cross(gold):
    sentence = gold.ids()[2]
    for word, head in ((1, 3), (5, 2), (2, 0)):
        gold.edit(sentence, "set_head", word=word, head=head)
    gold.edit(sentence, "reparse")
    assert [gold.column(sentence, "head")[word - 1] for word in (1, 5, 2)] == [3, 2, 0]


def test_a_reparse_keeps_a_split_inside_a_thai_cluster(client):
    (bench := Bench(client, model="th")).upload("แมวกินปลา")
    bench.edit(sentence := bench.ids()[0], "split_word", word=1, at=1)
    bench.edit(sentence, "reparse")
    assert bench.column(sentence, "text") == ["แ", "มว", "กิน", "ปลา"]


def test_the_queue_has_the_least_confident_first_and_loses_accepted_sentences(gold):
    gold.upload("Tôi đọc sách.\nMà thì là ở của và nhưng đã.\nTrời mưa to.", format="lines")
    queue = gold.get("/sentences", queue=True)["sentences"]
    assert [row["confidence"] for row in queue] == sorted(row["confidence"] for row in queue)
    assert (len(queue), queue[0]["words"][0][0][:2]) == (3, "Mà")
    gold.edit(queue[0]["id"], "accept")
    assert gold.ids(queue=True) == [row["id"] for row in queue[1:]]


def test_a_skipped_sentence_goes_last_and_an_unaccepted_one_comes_back(gold):
    for sentence in (1, 2, 3):
        gold.edit(sentence, "unaccept")
    for sentence in (2, 1):
        gold.post(f"/sentences/{sentence}/skip")
    assert gold.ids(queue=True) == [3, 2, 1]


def test_a_deleted_sentence_leaves_the_export_until_that_is_undone(gold):
    gold.edit(1, "delete")
    assert ("Học sinh" in gold.export(), gold.get("/sentences/1")["merged"]) == (False, False)
    (operation,) = gold.get("/operations")["operations"]
    gold.post(f"/operations/{operation['id']}/undo")
    assert gold.export() == GOLD


def test_a_corrected_spelling_reaches_the_text_and_the_phrase_tree(gold):
    gold.edit(1, "derive")
    gold.edit(1, "set_column", word=1, column="text", value="Sinh viên")
    assert "# text = Sinh viên đọc sách .\n# tree = (S (NP-SUB (N-H Sinh_viên))" in gold.export()
    assert (
        gold.get("/sentences/1/revisions/2")["differences"][0]
        == "Sinh viên: text Học sinh → Sinh viên"
    )


def test_a_draft_phrase_tree_follows_the_arcs_even_after_accepting(gold):
    gold.edit(1, "derive")
    gold.edit(1, "unaccept")
    gold.edit(1, "accept")
    gold.edit(1, "set_column", word=1, column="deprel", value="vocative")
    assert ("# tree" in gold.export(), "NP-SUB" in gold.export()) == (True, False)


def test_a_person_s_phrase_tree_is_kept_but_not_exported_beside_other_arcs(gold):
    gold.edit(2, "derive")
    gold.edit(2, "relabel", node=0, label="SQ")
    gold.edit(2, "set_head", word=4, head=2)
    assert ("# tree" in gold.export(), gold.findings(2)) == (False, [("stale-phrases", 0)])
    assert "(SQ " in gold.export(format="brackets")
    assert gold.send(2, "keep_tree").status_code == 422
    gold.edit(2, "set_head", word=4, head=3)
    gold.edit(2, "keep_tree")
    assert "# tree = (SQ " in gold.export()
