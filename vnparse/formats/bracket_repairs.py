"""Repairs the slips of typing that VietTreebank's hand-edited files have, one node at a time."""

import re
import unicodedata
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import lru_cache

from vnparse.trees.phrases import Phrase, is_empty, split_label, unescape
from vnparse.trees.scheme import Scheme

BRACKETS = ("LBKT", "RBKT")
# The tags under which a word may be one of those
SPELLED_PUNCTUATION = {*BRACKETS, "CH"}
_UNKNOWN_TAG = "X"

# `*E`, `T*`, `**e*`, `* T * -1` and the like
_LOOSE_EMPTY = re.compile(
    r"(?:\*+ ?(?P<after>PRO|pro|[A-Zte0])|(?P<before>[TEte]) ?\*)[-=.* \dHTE]*"
)
_EMPTY_IN_WORD = re.compile(r"\*[TE]\*(?:-\d+)?|(?<!\S)(?:\*[TE]|[TE]\*)(?!\S)")

# In lower case, without diacritics
_SYLLABLE = re.compile(
    r"(?:ngh?|[cgknpt]h|gi|qu|tr|[bcdđghklmnprstvx])?[aeiouy]{1,3}(?:ch|n[gh]|[cmnpt])?"
)
# Other treebanks abbreviate these as tags: `Pron` is not the tag P and a syllable.
_WORD_CLASSES = (
    *("adjective", "adposition", "adverb", "article", "auxiliary", "cardinal", "classifier"),
    *("complementiser", "conjunction", "copula", "interjection", "modal", "name", "negation"),
    *("noun", "number", "numeral", "particle", "possessive", "preposition", "pronoun", "proper"),
    *("punctuation", "symbol", "verb"),
)


def _unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFD", text.lower())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _is_syllable(text: str) -> bool:
    usual_case = text.islower() or text.istitle() or text.isupper()
    return usual_case and bool(_SYLLABLE.fullmatch(_unaccented(text)))


def _bracket_meant(text: str) -> str | None:
    """LBKT or RBKT, if `text` is that with a letter dropped, added, changed or out of place."""
    letters = text.upper()
    if len(letters) > 5:
        return None
    for name in BRACKETS:
        close = SequenceMatcher(None, letters, name).ratio() >= 0.75
        if sorted(letters) == sorted(name) or (close and letters[0] == name[0]):
            return name
    return None


def repair_empty_element(node: Phrase) -> str | None:
    """Spells a malformed empty element rightly, or takes one out of a word. Says what it did."""
    if node.word is None or is_empty(node):
        return None
    written = node.word
    if match := _LOOSE_EMPTY.fullmatch(written):
        kind = (match["after"] or match["before"]).upper().replace("0", "E")
        index = re.search(r"[1-9]\d*", written)
        node.word = f"*{kind}*-{index[0]}" if index else f"*{kind}*"
        return f"read the malformed empty element '{written[:30]}' as '{node.word}'"
    rest = " ".join(_EMPTY_IN_WORD.sub(" ", written).split())
    if rest and rest != written:
        node.word = rest
        return f"took the empty element out of the word '{written[:30]}'"
    return None


class TagRepairs:
    """Each method changes a node if its kind of damage is there, and says what it did."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.may_be_damaged = lru_cache(1 << 12)(self._may_be_damaged)

    def _may_be_damaged(self, label: str) -> bool:
        """False for the ordinary tags of another treebank, which no repair would change."""
        return not label or "_" in label or bool(_bracket_meant(label) or self._split(label))

    def is_tag(self, label: str) -> bool:
        """Whether a part of speech, with any function tags, is the whole of `label`."""
        whole = len(label) == 1 or not (label[:1].isalnum() and label[-1] in "-=")
        return bool(label) and whole and self.scheme.knows(Phrase(label, word="word"))

    def is_phrase(self, label: str) -> bool:
        return self.scheme.knows(Phrase(label))

    def _is_suffix(self, text: str) -> bool:
        """Whether `text` is function tags and an index, which have only lost their hyphen."""
        names = (*self.scheme.functions, self.scheme.head_mark)
        parts = re.split("[-=_]", text.upper())
        return all(part in names or part.isdigit() or not part for part in parts)

    def glued_empty_element(self, node: Phrase) -> str | None:
        """`(NP-SUB*T*)`, and `(*T*)` with no tag at all."""
        if node.word is not None or node.children or "*" not in node.label:
            return None
        label, star, rest = node.label.partition("*")
        if label.upper() in ("T", "E") and not rest[:1].isalpha():  # as in `(E*)`
            label, star = "", label + star
        empty = Phrase(label.rstrip("_") or _UNKNOWN_TAG, word=unescape(star + rest))
        if not (is_empty(empty) or (repair_empty_element(empty) and is_empty(empty))):
            return None
        written = node.label
        node.label, node.word = empty.label if label else "-NONE-", empty.word
        return f"'{written[:30]}' has no space between a tag and its empty element"

    def underscore(self, node: Phrase) -> str | None:
        """`(N_mèo)`, `(N-H_học sinh)` and `(Nhọc_sinh)`. The last has a second repair to come."""
        tag, joined, rest = node.label.partition("_")
        if node.children or not (tag and joined):
            return None
        known = self.is_tag(tag) or self.is_phrase(tag)
        if not (known or _bracket_meant(tag) or self._split(tag)):
            return None
        is_function = rest.isupper() and self._is_suffix(rest)
        if is_function and (node.word is not None or self.is_phrase(tag)):
            return None
        syllables = [part for part in (unescape(rest), node.word) if part]
        if not syllables:
            return None
        written = node.label
        node.label, node.word = tag, " ".join(syllables)
        return f"an underscore joins the tag to its word in '{written[:30]}'"

    def bracket(self, node: Phrase) -> str | None:
        """A misspelling of LBKT or RBKT, as the tag, the word or both."""
        if node.children or BRACKETS[0] not in self.scheme.punctuation:
            return None
        if node.word is None:  # as in `(LBKT)` and `(LBKTLBKT)`
            tag = word = _bracket_meant(node.label[:4]) if len(node.label) <= 8 else None
        elif node.label in SPELLED_PUNCTUATION:
            tag, word = node.label, _bracket_meant(node.word)
        elif self.is_tag(node.label):
            return None
        elif node.word in BRACKETS:
            tag = word = node.word
        else:
            tag, word = _bracket_meant(node.label), _bracket_meant(node.word) or node.word
        if not (tag and word) or (tag, word) == (node.label, node.word):
            return None
        written = f"{node.label} {node.word or ''}".strip()
        node.label, node.word = tag, word
        return f"read the misspelt bracket '({written[:30]})' as '({tag} {word[:30]})'"

    def _cuts(self, label: str) -> Iterator[tuple[str, str]]:
        """Each way to read `label` as a tag and some text, shortest tag first."""
        for cut in range(1, min(len(label), 20)):
            tag, rest = label[:cut], label[cut:].lstrip("-")
            if rest and not tag.islower() and self.is_tag(tag):
                yield tag, rest

    def _split(self, label: str) -> tuple[str, str] | None:
        """The tag and the syllable that ran into it, unless `label` is more likely misspelt."""
        category = split_label(label).category.lower()
        if len(category) > 2 and any(name.startswith(category) for name in _WORD_CLASSES):
            return None
        cuts = list(self._cuts(label))
        # In `V-Hăn` the H is the head mark, and not the start of a syllable.
        cuts = [cut for cut in cuts if "-" in cut[0]] or cuts
        for tag, rest in cuts:
            capitals = rest.isascii() and rest.isupper()
            one_plain_letter = len(rest) <= 1 and rest.isascii()
            if _is_syllable(rest) and not capitals and not one_plain_letter:
                return tag, rest
        for tag, rest in reversed(cuts):
            if self._is_other_word(tag, rest):
                return tag, rest
        if _is_syllable(label) and not label.isascii() and self.is_tag(_UNKNOWN_TAG):
            return _UNKNOWN_TAG, label
        return None

    def _is_other_word(self, tag: str, text: str) -> bool:
        """A number, an abbreviation or a foreign word, as in `M20`, `NyTP.` and `Nvideo`."""
        if text[0].isdigit():
            return self.scheme.upos(split_label(tag).category) == "NUM" or tag.endswith("-H")
        if self._is_suffix(text) or not text[0].isalpha():
            return False
        if text.isupper():
            after_tag = tag[-1].islower() or tag.endswith("-H")
            return not text.isascii() or (after_tag and len(text) > 1)
        return len(text) > 2 and bool(re.search("[aeiouy]", _unaccented(text)))

    def syllable(self, node: Phrase, tags_are_known: bool) -> str | None:
        """`(Nhọc sinh)`. Where a tree's other tags are not the scheme's, it takes more evidence."""
        if node.word is None or self.is_tag(node.label) or self.is_phrase(node.label):
            return None
        if not (split := self._split(node.label)):
            return None
        tag, syllable = split
        written = node.label
        is_plain = tag.endswith("-H") or not (syllable.isascii() or syllable == written)
        if not (tags_are_known or is_plain):
            return None
        node.label, node.word = tag, f"{unescape(syllable)} {node.word}"
        if syllable == written:
            return f"the word '{node.word[:30]}' has no tag; it now has {tag}"
        return f"the first syllable of '{node.word[:30]}' ran into its tag in '{written[:30]}'"

    def is_glued(self, label: str) -> bool:
        """Whether a label with no word after it ends in a syllable with diacritics."""
        if label.isascii():
            return False
        cuts = ((label[:cut], label[cut:].lstrip("-_")) for cut in range(1, min(len(label), 20)))
        return any(
            (self.is_tag(start) or self.is_phrase(start)) and _is_syllable(rest)
            for start, rest in cuts
        )
