"""The escape sequences that terminals take as colours and links, and that logs keep."""

import re

COLOUR_CODE = re.compile(
    r"\x1b(?:\[[0-?]*+[ -/]*+[@-~]|\][^\x07\x1b\n]*+(?:\x07|\x1b\\)|\([0-9A-B])"
)


def without_colours(text: str) -> str:
    return COLOUR_CODE.sub("", text) if "\x1b" in text else text
