"""SRT and WebVTT. A block is one speaker's turn, which may run over several lines and cues.

Cues are found here, since the subtitle libraries drop some without a word: those with loosely
written times, or with the inline times of automatic captions.
"""

import html
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from vnparse.errors import InputError
from vnparse.files.colours import without_colours
from vnparse.files.reading import whole_lines

_TIME = r"(?:(\d{1,4}):)?(\d\d?):(\d\d?)(?:[.,:](\d{1,3}))?"
TIMING = re.compile(rf"\s*{_TIME}\s*-+>\s*{_TIME}")
_NOT_A_CUE = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)(\s|$)")
_TAG = re.compile(r"<rt>[^<]*|</?[A-Za-z][^<>]*>|<[\d:.]+>|\{(?:\\[^{}]*|/?[biu])\}")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s([^<>]*)>")
_LINE_BREAK = re.compile(r"(?i)\\N|<br ?/?>|(?<=[.!?…]) (?=- )")
_NEW_SPEAKER = re.compile(r"(?:[-‐–—](?!\d)|>>+)\s*")
_NAMED_SPEAKER = re.compile(r"\w+(?: \w+)?: ")
_SOUND = re.compile(r"[\[(].*[\])]")
_DOTS = ("...", "…")
_LONGEST_SILENCE = 3.0  # seconds within a sentence
_LONGEST_TURN = 2000  # lines, beyond which captions without any punctuation are cut


@dataclass
class _Cue:
    start: float
    end: float
    lines: list[str] = field(default_factory=list)


def _seconds(hours: str, minutes: str, seconds: str, fraction: str) -> float:
    return 3600 * int(hours) + 60 * int(minutes) + float(f"{seconds}.{fraction}")


def _cues(lines: Iterable[str], name: str) -> Iterator[_Cue]:
    cue, in_note, has_text = None, False, False
    after_blank, may_be_label = True, False
    for line in lines:
        line = without_colours(line).lstrip("\ufeff").strip()
        if timing := TIMING.match(line):
            if cue and may_be_label:
                cue.lines.pop()
            yield from filter(None, [cue])
            times = timing.groups("0")
            cue, in_note = _Cue(_seconds(*times[:4]), _seconds(*times[4:])), False
            may_be_label = False
        elif not line:
            in_note = False
            may_be_label = may_be_label and bool(cue and cue.lines[1:] and cue.lines[-1].isdigit())
        elif in_note or (after_blank and _NOT_A_CUE.match(line)):
            in_note, may_be_label = True, False
        elif cue:
            cue.lines.append(line)
            may_be_label = after_blank or line.isdigit()
        else:
            has_text = True
        after_blank = not line
    if has_text and not cue:
        raise InputError(f"{name}: has no subtitle times; input_format=text takes it literally")
    yield from filter(None, [cue])


def _spoken(cue: _Cue) -> Iterator[tuple[str, str | None]]:
    """Each line without its tags, and the voice that a tag gives it."""
    for marked_line in cue.lines:
        for line in _LINE_BREAK.split(marked_line):
            voice = _VOICE.search(line)
            if text := html.unescape(_TAG.sub("", line)).strip("♪♫ \t"):
                yield text, voice[1] if voice else None


def _goes_on(before: str, line: str, silence: float | None) -> bool:
    """Whether a line continues the turn. `silence` is None within a cue."""
    if _NEW_SPEAKER.match(line) or _SOUND.fullmatch(line) or _SOUND.fullmatch(before):
        return False
    if _NAMED_SPEAKER.match(line) and not line[0].islower():
        return False
    if silence is None:
        return True
    if before.endswith(_DOTS) and line.startswith(_DOTS):
        return True
    unfinished = before.endswith(",") or line.lstrip(".… ")[:1].islower()
    return unfinished and silence <= _LONGEST_SILENCE


def subtitle_blocks(pieces: Iterable[str], name: str = "") -> Iterator[str]:
    turn: list[str] = []
    speaker, last_end, last_line, rolls = None, 0.0, "", False
    for cue in _cues(whole_lines(pieces), name):
        silence: float | None = cue.start - last_end
        # Automatic captions time each word, and repeat a line as it scrolls up.
        rolls = rolls or any("><c>" in line for line in cue.lines)
        for line, voice in _spoken(cue):
            if rolls and line == last_line:
                continue
            last_line = line
            same_voice = voice in (None, speaker) and len(turn) < _LONGEST_TURN
            if turn and not (same_voice and _goes_on(turn[-1], line, silence)):
                yield " ".join(turn)
                turn = []
            if turn and line.startswith(_DOTS):  # the dots only carry a sentence over
                turn[-1], line = turn[-1].rstrip(".… "), line.lstrip(".… ")
            dash = _NEW_SPEAKER.match(line)
            turn.append(line[dash.end() :] if dash else line)
            speaker, silence = voice or speaker, None
        last_end = cue.end
    yield " ".join(turn)
