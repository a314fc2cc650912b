"""Bytes to text. An encoding is guessed only where no other is plausible."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

from vnparse.errors import InputError, warn_of_input
from vnparse.files.garbling import garbling

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OFFICE = {
    b"PK\x03\x04": "a zip file; if it is from Word or Excel, give input_format=docx or xlsx",
    b"\xd0\xcf\x11\xe0": "an old Word or Excel file; save it as DOCX or XLSX first",
}
_NOT_TEXT = {
    b"%PDF-": "a PDF file",
    b"{\\rtf": "a Word (RTF) file",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"BZh91AY": "a bzip2 file",
    b"\xfd7zXZ": "an xz file",
}
# In UTF-16, the high byte of every Latin, Vietnamese and Thai letter and of common punctuation.
_HIGH_BYTES = b"\x00\x01\x03\x0e\x1e\x20"
# Files that say TIS-620 often hold Windows's quotes and dashes, which only its superset has.
_THAI_NAMES = ("windows-874", "tis-620", "iso8859-11")
_PAGE_CHARSET = re.compile(rb"(?i)<(?:meta|\?xml)\s[^<>]*?(?:charset|encoding)\s*=[\s\"']*([\w-]+)")


def codec_name(encoding: str) -> str:
    try:
        name = "cp874" if encoding.lower() in _THAI_NAMES else codecs.lookup(encoding).name
        "a".encode(name)  # refuses base64 and its like
    except (LookupError, ValueError):
        raise InputError(
            f"encoding={encoding}: no such encoding; try windows-1258 or tis-620"
        ) from None
    return "cp874" if name in _THAI_NAMES else name


def _evident(head: bytes, name: str) -> str | None:
    for magic, advice in _OFFICE.items():
        if head.startswith(magic):
            raise InputError(f"{name}: this is {advice}")
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(f"{name}: this is {kind}; save it as plain text first")
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if len(head) > 3 and not any(head[3::4]) and not any(head[2::4].strip(b"\x01")):
        return "utf-32-le"
    if len(head) > 3 and not any(head[::4]) and not any(head[1::4].strip(b"\x01")):
        return "utf-32-be"
    for encoding, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if (0 in high or 0x0E in high) and len(high.translate(None, _HIGH_BYTES)) < len(high) / 5:
            return encoding
    return None


def _declared(head: bytes) -> str | None:
    """The legacy encoding that a web page says it has."""
    if not head.lstrip().startswith(b"<") or not (found := _PAGE_CHARSET.search(head[:8192])):
        return None
    with suppress(InputError):
        codec = codec_name(found[1].decode())
        if not codec.startswith("utf"):
            return "cp1252" if codec in ("iso8859-1", "ascii") else codec  # as browsers have it
    return None


def _old_font(sample: bytes) -> str | None:
    """VNI and TCVN3, for which Python has no codec."""
    diagnosis = garbling(sample.lstrip(bytes(range(128))).decode("latin-1"))
    return diagnosis if diagnosis and diagnosis.startswith("Vietnamese") else None


def _is_utf8(sample: bytes) -> bool:
    """Legacy text hardly ever makes two valid sequences and no invalid one."""
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeError:
        return False
    return len(text) - len(text.encode("ascii", "ignore")) > 1


def _advice(error: UnicodeDecodeError) -> str:
    sample, at = error.object, error.start
    if (
        "end of data" in error.reason
        or "truncated" in error.reason
        or error.encoding[:5] == "utf-1"
    ):
        return "the file is damaged or truncated"
    if len(re.findall(rb"[\x00-\x08]", sample)) > len(sample) / 100:
        return "this does not look like text"
    if error.encoding == "utf-8" and _is_utf8(sample[:at]):
        return "the file is damaged, or mixes UTF-8 with another encoding"
    if diagnosis := _old_font(sample):
        return f"this looks like {diagnosis}"
    # Thai is runs of high bytes; Vietnamese has at most three in a row.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    thai = sum(map(len, runs)) > 2.5 * len(runs)
    return f"the file is likely {'TIS-620' if thai else 'Windows-1258'}, so give encoding=" + (
        "tis-620" if thai else "windows-1258"
    )


def decoded(chunks: Iterable[bytes], name: str, encoding: str | None) -> Iterator[str]:
    """One string for each chunk. What the bytes plainly are overrules `encoding`."""
    chunks = iter(chunks)
    head = next(chunks, b"")
    evident = _evident(head[:512], name)
    codec = evident or codec_name(encoding or _declared(head) or "utf-8")
    codec += "-le" * (not evident and codec in ("utf-16", "utf-32"))
    decoder, doubtful = codecs.getincrementaldecoder(codec)(), not codec.startswith("utf")
    line, offset, after_return = 1, 0, False
    for chunk in chain([head], chunks, [None]):
        if doubtful and chunk and not chunk.isascii():
            doubtful = False
            if _is_utf8(chunk):
                if encoding:
                    warn_of_input(f"{name}: this is UTF-8, not {encoding}, and is read as UTF-8")
                codec, decoder = "utf-8", codecs.getincrementaldecoder("utf-8")()
            elif codec == "cp1258" and (diagnosis := _old_font(chunk)):
                raise InputError(
                    f"{name}:{line}: this is not {encoding}, but looks like {diagnosis}"
                )
        offset += len(chunk or b"")
        state = decoder.getstate()
        try:
            text = decoder.decode(chunk or b"", final=chunk is None)
        except UnicodeDecodeError as error:
            decoder.setstate(state)
            sound = len(chunk or b"") - len(error.object) + error.start
            line += _line_ends(decoder.decode((chunk or b"")[: max(0, sound)]), after_return)
            raise InputError(
                f"{name}:{line}: byte 0x{error.object[error.start]:02x} is not valid "
                f"{codec.removesuffix('-sig').upper()} at offset "
                f"{offset - len(error.object) + error.start}; {_advice(error)}"
            ) from None
        except UnicodeError as error:
            raise InputError(f"{name}:{line}: not valid {codec}: {error}") from None
        line += _line_ends(text, after_return)
        after_return = text.endswith("\r") if text else after_return
        if text or chunk == b"":
            yield text


def _line_ends(text: str, after_return: bool) -> int:
    halved = after_return and text.startswith("\n")
    return text.count("\n") + text.count("\r") - text.count("\r\n") - halved
