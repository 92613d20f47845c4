"""A workbook, a CSV file or a GeoJSON file as plain rows of cells."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ndd_client.reading.decoding import UnreadableError, decode
from ndd_client.sheets.cells import (
    MOST_BYTES,
    MOST_COLUMNS,
    MOST_ROWS,
    Cell,
    Grid,
    Spoilt,
    Wanted,
    clean,
)
from ndd_client.sheets.faults import Fault, Report, SheetError
from ndd_client.sheets.formats import delimited, geojson, workbooks

__all__ = [
    "MOST_BYTES",
    "MOST_COLUMNS",
    "MOST_ROWS",
    "Cell",
    "File",
    "Grid",
    "Source",
    "Spoilt",
    "clean",
    "open_file",
    "read_grids",
]


class File(NamedTuple):
    name: str
    content: bytes

    @property
    def is_workbook(self) -> bool:
        return workbooks.is_workbook(self.content)


Source = str | os.PathLike[str] | File


def open_file(source: Source) -> File:
    if isinstance(source, File):
        return source
    try:
        with Path(source).open("rb") as file:
            return File(Path(source).name, file.read(MOST_BYTES + 1))
    except OSError as error:
        raise SheetError([Fault(error.strerror or str(error), os.fspath(source))]) from None


def read_grids(
    file: File,
    encoding: str | None,
    merit: Callable[[list[Cell]], int],
    report: Report,
    wanted: Wanted = lambda name: True,
) -> list[Grid]:
    """`merit` says how much a row looks like the header, which tells a CSV file's delimiter.

    A workbook's sheets that are not `wanted` are not opened, and have no rows.
    """
    warn = partial(_warn, report, file.name)
    try:
        if len(file.content) > MOST_BYTES:
            raise UnreadableError(f"the file holds more than {MOST_BYTES >> 20} MiB")
        if file.is_workbook:
            return workbooks.read(file.content, wanted)
        text = decode(file.content, encoding, warn)
        if geojson.is_list(text):
            return [geojson.read(file.name, text, warn)]
        return [delimited.read(file.name, text, merit)]
    except UnreadableError as error:
        raise SheetError([Fault(str(error), file.name)], report.warnings) from None


def _warn(report: Report, name: str, message: str) -> None:
    report.warnings.append(Fault(message, name))
