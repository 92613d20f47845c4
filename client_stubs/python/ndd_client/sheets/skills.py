"""The column of skills, which customers and vehicles both have."""

import re

from ndd_client.sheets.cells import Cell
from ndd_client.sheets.contents import is_flag, is_placeholder
from ndd_client.sheets.context import loose
from ndd_client.sheets.faults import quote
from ndd_client.sheets.identities import text
from ndd_client.sheets.tables import Row

_NONE = ("", "none", "no", "any")


class SkillReader:
    """Skills that differ only in case or spacing are one, which is spelt as it first was."""

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}

    def read(self, row: Row) -> list[str]:
        return row.read("skills", self._skills) or []

    def _skills(self, cell: Cell) -> list[str]:
        if loose(text(cell)) in _NONE:
            return []
        if is_placeholder(cell) or is_flag(cell):
            raise ValueError(f"expected the names of skills, such as gas, roof, not {quote(cell)}")
        names = (" ".join(name.split()) for name in re.split(r"[,;|\n]", text(cell)))
        spelt = (self._spellings.setdefault(loose(name), name) for name in names if name)
        return list(dict.fromkeys(spelt))
