"""Keeps text in a CSV file from being run as a formula."""

import re

# A cell may also begin after a semicolon, tab or line break, where a spreadsheet splits on those.
# Full-width signs start a formula in East Asian editions.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"""(?=[\s"\0]{0,64}[=+\-@\uff1d\uff0b\uff0d\uff20])"""
_UNGUARDED, _GUARDED = (re.compile(f"{_CELL_START}{guard}{_FORMULA}") for guard in ("", "'"))


def guarded(text: str) -> str:
    return _UNGUARDED.sub("'", text)


def unguarded(text: str) -> str:
    return _GUARDED.sub("", text)
