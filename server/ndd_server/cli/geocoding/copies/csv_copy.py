"""A CSV file with its own delimiter, quotes, line ends, encoding and decimal mark."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ndd_client.reading.decoding import encoding_of
from ndd_client.sheets.formulas import guarded
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.geocoding.copies.edits import Edits, Value

_DECIMAL = re.compile(r"[-+]?\d+([.,])(\d+)")


class _Record(NamedTuple):
    cells: list[str]  # as they were written, with their quotes
    end: str


class CsvCopy:
    def __init__(self, content: bytes, encoding: str | None, delimiter: str) -> None:
        self._encoding, self._delimiter = encoding_of(content, encoding), delimiter
        text = content.decode(self._encoding)
        body = text.lstrip("\ufeff")
        self._mark = text.removesuffix(body)
        body = body.rstrip("\0\x1a")
        self._padding = text[len(self._mark) + len(body) :]
        self._records = list(_records(body, delimiter))

    def width(self, sheet: str, header_row: int) -> int:
        width = len(self._records[header_row - 1].cells)
        for number, record in enumerate(self._records[header_row:], start=header_row + 1):
            if any(map(_plain, record.cells[width:])):
                raise CommandError(
                    Exit.BAD_INPUT,
                    f"{sheet}, row {number}: it has more cells than the header; "
                    f"put quotes round any with {self._delimiter!r}",
                )
        return width

    def has_formula(self, sheet: str, row: int, column: int) -> bool:
        return False

    def edited(self, edits: Sequence[Edits]) -> bytes:
        [(_, header_row, new_columns, values)] = edits
        mark, lines = self._decimal_mark(), []
        for number, (cells, end) in enumerate(self._records, start=1):
            if number in values or (number > header_row and len(cells) > 1):
                cells = cells + [""] * (new_columns.stop - len(cells))
                for column, value in values.get(number, {}).items():
                    cells[column] = self._written(value, mark)
            lines.append(self._delimiter.join(cells) + end)
        return "".join([self._mark, *lines, self._padding]).encode(self._encoding)

    def _decimal_mark(self) -> str:
        cells = (_plain(cell) for record in self._records for cell in record.cells)
        numbers = [found for cell in cells if (found := _DECIMAL.fullmatch(cell))]
        # Three digits may follow a mark of thousands, and four or more are surely coordinates.
        for least in 4, 1:
            if marks := Counter(n[1] for n in numbers if least <= len(n[2]) != 3):
                return marks.most_common(1)[0][0]
        # A comma would have the reader take 1.200 for thousands, which nothing here shows.
        return "," if self._delimiter == ";" and all(n[1] == "," for n in numbers) else "."

    def _written(self, value: Value, mark: str) -> str:
        if not isinstance(value, str):
            text = f"{value:.6f}".replace(".", mark)
        elif re.fullmatch(r"[-\d., ]*", value):
            text = value  # a pair of coordinates
        else:
            text = guarded("".join(map(self._encodable, value)))
        needs_quotes = self._delimiter in text or '"' in text
        return '"{}"'.format(text.replace('"', '""')) if needs_quotes else text

    def _encodable(self, character: str) -> str:
        """An old code page lacks most letters. They lose their accents, or become "?"."""
        forms = (character, unicodedata.normalize("NFD", character)[0], "?")
        encoding = self._encoding
        return next(f for f in forms if f.encode(encoding, "ignore").decode(encoding) == f)


def _records(text: str, delimiter: str) -> Iterator[_Record]:
    """Split as the csv module does, which gives no cell's own text."""
    d = re.escape(delimiter)
    cell = re.compile(rf'((?: *"(?:[^"]++|"")*+"?)?[^{d}\r\n]*)({d}|\r\n|\r|\n|\Z)')
    cells = []
    for found in cell.finditer(text):
        cells.append(found[1])
        if found[2] != delimiter:
            yield _Record(cells, found[2])
            cells = []


def _plain(cell: str) -> str:
    return cell.strip().strip('"').strip()
