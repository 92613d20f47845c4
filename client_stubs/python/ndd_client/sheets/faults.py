"""What is wrong in a spreadsheet, and where."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Protocol

from ndd.v1.request_pb2 import SolveRequest
from ndd_client.calendar import Calendar


@dataclass(frozen=True, slots=True)
class Fault:
    message: str
    sheet: str = ""  # its name, or a CSV file's
    row: int | None = None  # from 1, as a spreadsheet shows it
    column: str = ""  # its letter and its header
    owner: str = ""  # the customer or the vehicle

    def __str__(self) -> str:
        row = f"row {self.row}" if self.row else ""
        column = self.column and f"column {self.column}"
        where = ", ".join(filter(None, (self.sheet, row, column, self.owner)))
        return f"{where}: {self.message}" if where else self.message


class SoundRows(Protocol):
    """What the rows without a fault make. It is a `Sheets`."""

    request: SolveRequest
    calendar: Calendar
    warnings: tuple[Fault, ...]

    def chose(self, field: str) -> bool: ...

    def locate(self, path: str, message: str) -> Fault: ...


class SheetError(ValueError):
    """All the faults that were found. `rest` is what the sound rows make, if they make anything."""

    def __init__(
        self, faults: Iterable[Fault], warnings: Iterable[Fault] = (), rest: SoundRows | None = None
    ) -> None:
        self.faults, self.warnings, self.rest = tuple(faults), tuple(warnings), rest
        super().__init__("\n".join(map(str, self.faults)))


class Report:
    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.warnings: list[Fault] = []
        self._repeats: dict[Hashable, tuple[int, Fault, int]] = {}  # place, first and count

    def add_once(self, findings: list[Fault], kind: Hashable, finding: Fault) -> None:
        """What holds for many rows is said of the first, with a count of the others."""
        at, first, count = self._repeats.get(kind, (len(findings), finding, 0))
        more = f" (and so in {count:,} more row{'s' * (count > 1)})" if count else ""
        findings[at : at + 1] = [replace(first, message=first.message + more)]
        self._repeats[kind] = at, first, count + 1

    def raise_faults(self) -> None:
        if self.faults:
            raise SheetError(self.faults, self.warnings)


def quote(text: object) -> str:
    shown = str(text)
    return f'"{shown}"' if len(shown) <= 80 else f'"{shown[:77]}..."'
