"""Which bundled model suits a text, judged by its letters."""

import re

SCRIPTS = {"vi": "Latin", "th": "Thai"}  # of the bundled models
_THAI = re.compile(r"[\u0e01-\u0e3a\u0e40-\u0e4e]+")
_THAI_BYTES = b"\xe0\xb8"  # how UTF-8 begins most Thai letters
_LATIN = re.compile(r"[A-Za-zÀ-ÖØ-öø-ư\u1ea0-\u1ef9]+")
_ACCENT = re.compile(r"[À-ÖØ-öø-ư\u0300-\u0323\u1ea0-\u1ef9]")
_ADDRESS = re.compile(r"(?:https?://|www\.|@)[!-~]+|\x1b\[[0-9;]*[A-Za-z]")
# Thai text is full of English names and terms, so an unaccented letter counts for little.
_PLAIN_LETTERS_PER_THAI = 5
_FEWEST_THAI, _FEWEST_LATIN = 2, 6
_LETTERS_PER_ACCENT = 8  # at most, in Vietnamese; other languages have fewer accents


def _letters(script: re.Pattern[str], text: str) -> int:
    return sum(map(len, script.findall(text)))


def has_both_languages(text: str) -> bool:
    """Whether the text has Thai letters and accented Latin ones."""
    return bool(_THAI.search(text) and _ACCENT.search(text))


def evident_model(text: str) -> str | None:
    """As `model_for`, but None for unaccented Latin, which turns up in both languages."""
    if not _THAI.search(text):
        return "vi" if _ACCENT.search(text) else None
    if 2 * text.encode(errors="ignore").count(_THAI_BYTES) > len(text):
        return "th"  # the usual case, found quickly
    thai, latin = _letters(_THAI, text), _letters(_LATIN, _ADDRESS.sub("", text))
    if len(_ACCENT.findall(text)) * _LETTERS_PER_ACCENT > latin > thai:
        return "vi"
    return "th" if thai >= _FEWEST_THAI and thai * _PLAIN_LETTERS_PER_THAI >= latin else None


def model_for(text: str) -> str | None:
    """The bundled model for a text, or None if it has too few letters to tell.

    >>> model_for("แมวกินปลา"), model_for("Trời mưa."), model_for("12:30")
    ('th', 'vi', None)
    """
    if evident := evident_model(text):
        return evident
    return "vi" if _letters(_LATIN, _ADDRESS.sub("", text)) >= _FEWEST_LATIN else None
