"""Which full stops, question marks, exclamation marks and emoji end a sentence."""

from collections.abc import Iterator

import regex

from vnparse.text.layout import layout_of, marker_length, text_after, text_before
from vnparse.text.units import GAP, SHAPE, Gap, Shape, Units, UnitTokenizer

CLOSERS = set(")]}”’»")
_OPENERS, _STRAIGHT = set("([{“‘«-–—"), set("\"'")
_STARTS = (Shape.TITLE, Shape.UPPER, Shape.CASELESS)
_STOP_AND_CAPITAL = [Shape.STOP.value, Shape.TITLE.value]
_EMOTION = regex.compile(r"[:=^<\p{Extended_Pictographic}]")
# In text without capitals, "..." ends a sentence of at least this many units.
_TRAILING_OFF = 8
# Whether a sentence has capitals is judged from at most this many units.
_LOOK_BACK = 300


class Stops:
    """Walks through one text. Its methods take indices of units."""

    def __init__(self, text: str, units: Units, tokenizer: UnitTokenizer) -> None:
        self.text, self.units, self.tokenizer = text, units, tokenizer
        self.layout = layout_of(tokenizer.language.code)
        self.texts = units.texts
        self.shapes: list[int] = units.features[:, SHAPE].tolist()
        self.gaps: list[int] = units.features[:, GAP].tolist()

    def ends(self) -> Iterator[int]:
        """The last unit of each sentence that a mark ends."""
        shapes, gaps = self.units.features[:, SHAPE], self.units.features[:, GAP]
        is_mark = (shapes == Shape.STOP.value) | (shapes == Shape.SOLO.value)
        first = line = 0  # of the sentence, and of the line
        starts_line = gaps == Gap.LINE.value
        (places,) = (is_mark | starts_line).nonzero()
        kinds = is_mark[places].tolist(), starts_line[places].tolist()
        for at, has_mark, opens_line in zip(places.tolist(), *kinds, strict=True):
            if opens_line:
                line = at
            if at <= first or not has_mark:
                continue
            if self._in_marker(at, first) or (line > first and self._in_marker(at, line)):
                continue
            if (last := self._end_at(at, first)) is not None:
                yield last
                first = last + 1

    def _in_marker(self, mark: int, first: int) -> bool:
        if mark - first > 4:
            return False
        return mark < first + marker_length(self.text, self.units, first, self.layout)

    def _is_emotion(self, at: int) -> bool:
        return self.shapes[at] == Shape.SOLO and bool(_EMOTION.match(self.texts[at]))

    def _trails(self, at: int) -> bool:
        """Whether this unit still belongs to a sentence whose final mark came just before it."""
        if self.texts[at] in CLOSERS:
            return True
        if self.texts[at] in _STRAIGHT:  # apart from the mark, it opens the next sentence
            return not self.gaps[at]
        return self.gaps[at] != Gap.LINE and self._is_emotion(at)

    def _is_plain_end(self, mark: int) -> bool:
        """The usual end in a spaced language, found quickly: a word, a stop, a space, a capital."""
        return (
            self.shapes[mark : mark + 2] == _STOP_AND_CAPITAL
            and self.gaps[mark + 1] > 0
            and self.tokenizer.language.spaced
            and not self._is_short_form(mark - 1)
        )

    def _end_at(self, mark: int, first: int) -> int | None:
        if self._is_plain_end(mark):
            return mark
        texts, last = self.texts, mark
        is_emoji = self.shapes[mark] == Shape.SOLO
        if is_emoji and (not self._is_emotion(mark) or self.shapes[mark - 1] == Shape.SOLO):
            return None  # an address, or not the first of a row
        while last + 1 < len(texts) and self._trails(last + 1):
            last += 1
        following = last + 1
        while following < len(texts) and (
            texts[following] in _OPENERS or texts[following] in _STRAIGHT
        ):
            following += 1
        if following == len(texts) or self.shapes[following] in (Shape.STOP, Shape.PAUSE):
            return None
        if is_emoji:
            ends = self._emoji_ends(mark, following)
        elif texts[mark] == "." and self._is_short_form(mark - 1):
            ends = self._short_form_ends(mark - 1, first, following)
        elif self.tokenizer.language.spaced:
            ends = self._spaced_mark_ends(mark, first, last, following)
        else:
            ends = self._unspaced_mark_ends(mark, last)
        return last if ends else None

    def _opens_sentence(self, at: int) -> bool:
        """A capital on a word that is no name."""
        if self.shapes[at] != Shape.TITLE or self.texts[at + 1 : at + 2] == ["."]:
            return False
        return bool(self.layout.opener.match(text_after(self.text, self.units.starts[at])))

    def _emoji_ends(self, emoji: int, following: int) -> bool:
        if self.shapes[following] != Shape.TITLE or self.gaps[emoji] == Gap.LINE:
            return False
        is_name = self.shapes[following + 1 : following + 2] == [Shape.TITLE]
        return not is_name or self._opens_sentence(following)

    def _is_short_form(self, at: int) -> bool:
        word = self.tokenizer.normalise(self.texts[at])
        is_letter = len(word) == 1 and word.isupper() and (word.isascii() or word == "Đ")
        return is_letter or word.lower() in self.tokenizer.language.abbreviations

    def _short_form_ends(self, word: int, first: int, following: int) -> bool:
        """An abbreviation or a single capital: "TP. Huế", "Ông H. Nam", "vitamin C. Trẻ em"."""
        layout, starts = self.layout, self.units.starts
        if self.shapes[following] not in (Shape.TITLE, Shape.UPPER) or word == first:
            return False
        if layout.et_cetera.match(text_before(self.text, self.units.ends[word])):
            return True
        if not self.gaps[word + 2] or self.texts[following + 1 : following + 2] == ["."]:
            return False
        spelling, before = self.texts[word], text_before(self.text, starts[word])
        is_letter = len(spelling) == 1
        if is_letter and layout.before_letter.match(before):
            return True
        if spelling.islower():
            is_unit = self.shapes[word - 1] == Shape.NUMBER and self._opens_sentence(following)
            return is_unit or self.gaps[word + 2] == Gap.LINE
        if not is_letter:
            return False
        in_name = self.shapes[word - 1] == Shape.TITLE and word - 1 > first
        is_initial = in_name or self.texts[word - 1] == "." or layout.before_initial.match(before)
        if is_initial or spelling.lower() in self.tokenizer.language.abbreviations:
            ends_name = self.shapes[following + 1 : following + 2] == [Shape.LOWER]
            return (
                self._opens_sentence(following) and ends_name and not self._may_be_name(following)
            )
        next_word = text_after(self.text, starts[following]).partition(" ")[0].rstrip(",")
        return bool(layout.native.fullmatch(next_word))

    def _may_be_name(self, at: int) -> bool:
        return bool(self.layout.given_name.fullmatch(self.tokenizer.normalise(self.texts[at])))

    def _spaced_mark_ends(self, mark: int, first: int, last: int, following: int) -> bool:
        shape, length = self.shapes[following], mark - first
        if not self.gaps[last + 1]:  # a forgotten space, or the inside of a name
            return shape == Shape.TITLE and self.shapes[mark - 1] == Shape.LOWER
        if shape in _STARTS:
            return True
        if last > mark and not self._is_emotion(last):
            return False  # a quoted question, say, and then who asked it
        # After a sentence with no capital, the lack of one says nothing.
        uncased = set(self.shapes[max(first, mark - _LOOK_BACK) : mark]).isdisjoint(_STARTS)
        if following > last + 1 and shape == Shape.LOWER:
            return uncased and self.texts[mark] == "."
        return self.texts[mark] in (".", "?", "!") or (uncased and length >= _TRAILING_OFF)

    def _unspaced_mark_ends(self, mark: int, last: int) -> bool:
        """A mark inside quotation marks or brackets, and "...", are left to the model."""
        if last > mark and not self._is_emotion(last):
            return False
        if self.texts[mark] in ("?", "!"):
            return True
        if self.texts[mark] != "." or not self.gaps[last + 1]:
            return False
        # A short number or Latin word may be an item's number, or an abbreviation.
        return self.shapes[mark - 1] == Shape.CASELESS or len(self.texts[mark - 1]) > 3
