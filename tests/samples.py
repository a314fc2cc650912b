"""Small model-labelled treebanks: word/UPOS/head/label, with underscores for spaces."""

from vnparse.formats.brackets import BracketReader
from vnparse.formats.conll import write_conllu
from vnparse.trees.document import NO_SPACE, Word, laid_out

VIETNAMESE = """
Học_sinh/NOUN/2/nsubj đọc/VERB/0/root sách/NOUN/2/obj ./PUNCT/2/punct
Tôi/PRON/2/nsubj học/VERB/0/root tiếng/NOUN/2/obj Việt/PROPN/3/compound ./PUNCT/2/punct
Mẹ/NOUN/2/nsubj mua/VERB/0/root rau/NOUN/2/obj ở/ADP/5/case siêu_thị/NOUN/2/obl ./PUNCT/2/punct
Hà_Nội/PROPN/3/nsubj rất/ADV/3/advmod đẹp/ADJ/0/root ./PUNCT/3/punct
Giáo_viên/NOUN/2/nsubj khen/VERB/0/root học_sinh/NOUN/2/obj ./PUNCT/2/punct
Sách/NOUN/3/nsubj đã/ADV/3/advmod về/VERB/0/root hai/NUM/1/nummod ./PUNCT/3/punct
Giá/NOUN/3/nsubj là/AUX/3/cop 1_,_5_-_2_,_5/NUM/0/root ./PUNCT/3/punct
"""
THAI = """
แมว/NOUN/2/nsubj กิน/VERB/0/root ปลา/NOUN/2/obj
นักเรียน/NOUN/2/nsubj อ่าน/VERB/0/root หนังสือ/NOUN/2/obj
ฉัน/PRON/3/nsubj จะ/AUX/3/aux ไป/VERB/0/root ตลาด/NOUN/3/obj
"""


def sentence(line, misc=None):
    rows = [token.split("/") for token in line.split()]
    return laid_out(
        Word(form.replace("_", " "), 0, 0, upos, upos[0], int(head), label, misc=misc)
        for form, upos, head, label in rows
    )


def sentences(treebank):
    misc = NO_SPACE if treebank is THAI else None
    return [sentence(line, misc) for line in treebank.strip().splitlines()]


def conllu(trees):
    return "".join(write_conllu(trees))


def write_treebank(folder, treebank):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "tiny-train.conllu").write_text(conllu(sentences(treebank) * 6), encoding="utf-8")
    (folder / "tiny-dev.conllu").write_text(conllu(sentences(treebank)), encoding="utf-8")
    return folder


def analysis(tree):
    return [(word.text, word.upos, word.head, word.deprel) for word in tree.words]


def structure(doc):
    return [[row[1:] for row in analysis(tree)] for tree in doc.sentences]


def phrase(brackets):
    return next(BracketReader(strict=True).trees([brackets], "sample"))[1]
