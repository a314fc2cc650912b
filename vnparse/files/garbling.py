"""Recognises text that was decoded wrongly before it reached us, such as `Tieáng Vieät`."""

import re

_SAMPLE = 600
_CONVERT = "convert it to Unicode first, for example with UniKey's toolkit"
# Letters that neither the old fonts nor a wrong decoding can produce
_SOUND_VIETNAMESE = re.compile(r"[đơư\u1ea0-\u1ef9]")
_SUSPECT = re.compile(r"[\xa1-\u0192]")
_WORD = re.compile(r"[^\s\d.,;:()-]+")

# What such text is full of, the number of its words for each find, and the cause with its cure
_KINDS = [
    (
        re.compile(
            r"á[º»]|Ä[‘ƒ\x83\x90\x91]|Æ[°¡¯]|Ã[\xa0-\xbd]|à[¸¹]|เธ[กขฃคฅฆงจฉชซฌญฎฏฐฑฒณดตถทธน]เ[ธน]"
        ),
        5,
        "UTF-8 that was read in a legacy encoding and saved again (doubly encoded); "
        "export it again as UTF-8, or repair it with the ftfy package",
    ),
    (
        re.compile(r"[\xa1-\xfb]{6}"),
        2,
        "Thai in TIS-620 that was read as Latin-1; go back to the first file, "
        "and give encoding=tis-620",
    ),
    (
        re.compile(r"(?i)[aeouyöô][øûïùõ]|[aeo][äå]|a[ëüéèú]|[ae][áàãâê]|\bñ[aeiouöô]|öô"),
        5,
        f"Vietnamese in the VNI encoding of fonts such as VNI-Times; {_CONVERT}",
    ),
    (
        re.compile(r"[§¨©ª¬®µ¶·¸¹¼½¾][a-z]|[a-z\xad][µ¶·¸¹¨©ª¬Æ-ËÎ-ÑÓ-ØÜÝ]|[a-z][«»][a-z]"),
        4,
        f"Vietnamese in the TCVN3 (ABC) encoding of fonts such as .VnTime; {_CONVERT}",
    ),
]


def garbling(text: str) -> str | None:
    """What the opening of a garbled text is likely to be, and the cure. None for sound text."""
    sample = text[:_SAMPLE]
    if _SOUND_VIETNAMESE.search(sample) or not (_SUSPECT.search(sample) or sample.count("เธ") > 3):
        return None
    for sign, words_per_find, diagnosis in _KINDS:
        finds = len(sign.findall(sample))
        if finds > 1 and finds * words_per_find >= len(_WORD.findall(sample)):
            return diagnosis
    return None
