"""What a copy of a file is asked to do."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

Value = str | float


class Edits(NamedTuple):
    """Of one sheet. Rows count from 1 as a spreadsheet shows them, and columns from 0."""

    sheet: str
    header_row: int
    new_columns: range
    cells: Mapping[int, Mapping[int, Value]]  # by row and then column, the new headers too


class Copy(Protocol):
    def width(self, sheet: str, header_row: int) -> int:
        """The first column that is free."""

    def has_formula(self, sheet: str, row: int, column: int) -> bool: ...

    def edited(self, edits: Sequence[Edits]) -> bytes: ...
