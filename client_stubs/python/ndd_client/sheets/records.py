"""Tells a sheet's records from its other rows: units, totals, headings, notes and empty ticks."""

import math
import re
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest

from ndd_client.sheets import units
from ndd_client.sheets.amounts import Amounts
from ndd_client.sheets.cells import (
    MOST_CELLS,
    MOST_COLUMNS,
    Cell,
    Grid,
    Rows,
    Spoilt,
    as_text,
    clean,
)
from ndd_client.sheets.contents import is_number_alone, is_placeholder
from ndd_client.sheets.headers import Layout, word_set, words

_TOTAL = re.compile(
    r"(?:grand |sub-? ?)?(?:totals?|sum)(?: ?\(.*\))?:?|summe|gesamt", re.IGNORECASE
)
_NOTE = re.compile(
    r"[*#]|\(?\d+ (?:rows|records)|(?:source|notes?)\b ?:"
    r"|(?:total|exported|generated|printed|end of)\b",
    re.IGNORECASE,
)
_SECOND_HEADER_WORDS = units.ASIDES | word_set(
    "from to open opens close closes start end am pm lat lon lng long latitude longitude n e unit "
    "per a visits times y yes no mon tue wed thu fri sat sun km"
).union(*units.OF_FIELD.values())
_NAMING = ("name", "id", "customer", "vehicle", "job", "task")
_UNTICKED = (None, 0, "0", "FALSE", "False", "false")


def with_merged_values(grid: Grid) -> Rows:
    """A merged value holds in each cell that it spans, in the rows that have anything else."""
    if not grid.merges:
        return grid.rows
    rows = [(number, [*cells]) for number, cells in grid.rows]
    numbers, room = [number for number, _ in rows], MOST_CELLS
    for spanned, columns in grid.merges:
        first, last = bisect_left(numbers, spanned.start), bisect_left(numbers, spanned.stop)
        left, right = columns.start, min(columns.stop, MOST_COLUMNS)
        if first >= last or numbers[first] != spanned.start or left >= len(rows[first][1]):
            continue
        if (room := room - (last - first) * right) < 0:  # Only ranges that overlap come to so much.
            break
        if (value := rows[first][1][left]) is not None:
            for _, cells in rows[first:last]:
                cells += [None] * (right - len(cells))
                cells[left:right] = [value] * (right - left)
    return rows


def below_header(rows: Rows, layout: Layout) -> tuple[list[str], Rows]:
    """Takes the rows from the header on. A row of units below it becomes part of the headers."""
    header = rows[0][1]
    headers, repeats = [as_text(clean(cell)) for cell in header], [header]
    if rows[1:] and _is_second_header(
        headers, below := [as_text(clean(c)) for c in rows[1][1]], layout
    ):
        repeats.append(rows[1][1])
        above = ""
        pairs, headers = zip_longest(headers, below, fillvalue=""), []
        for top, second in pairs:
            above = top or (above if second else "")  # CSV keeps only the first of merged cells.
            headers.append(_joined(above, second, layout))
    return headers, [
        (n, cells) for n, cells in rows if cells not in repeats and not _is_remark(cells)
    ]


def _is_second_header(headers: Sequence[str], below: Sequence[str], layout: Layout) -> bool:
    for top, text in zip(headers, below, strict=False):
        column = layout.understand(top)
        if column and column.field in _NAMING and text.isalpha() and text not in (top, "text"):
            return False  # A customer may be called N, and a vehicle A.
    own = [text for top, text in zip_longest(headers, below) if text and text != top]
    if not own or any(map(is_number_alone, own)) or (len(own) == 1 and own[0] == below[0]):
        return False
    return all(
        re.fullmatch(r"\(.*\)|\[.*\]", text)
        or all(word in _SECOND_HEADER_WORDS or units.is_usual(word) for word in words(text))
        for text in own
    )


def _joined(top: str, second: str, layout: Layout) -> str:
    if set(words(second)) <= set(words(top)):
        return top
    both = f"{top} {second}".strip()
    is_unit = any(word in units.OF_FIELD["minutes"] for word in words(second)[:1])
    keeps_top = layout.meanings(top) and not (is_unit and layout.understand(top) == ("minutes", ""))
    return both if layout.meanings(both) or not keeps_top else top


def split(
    body: Rows, needed: Sequence[int], named: Sequence[int]
) -> tuple[Rows, list[tuple[int, str]]]:
    """Takes the positions of the columns that a record needs, and of those that name it.

    Returns the records, and what to say of each other row that has something in it.
    """
    found: Rows = []
    others = []
    last_full = max((n for n, cells in body if len(cells) - cells.count(None) > 1), default=0)
    for number, cells in body:
        is_placed = all(at < len(cells) and _is_usual(cells[at]) for at in needed)
        if is_placed and number < last_full and cells.count(cells[-1]) < len(cells) - 1:
            found.append((number, cells))
            continue
        cleaned = [*map(clean, cells)]
        filled = [cell for cell in cleaned if cell is not None]
        own = [
            cleaned[at] for at in (*needed, *named) if at < len(cells) and cleaned[at] is not None
        ]
        is_apart = number > last_full + 1 and bool(found)
        if not own and all(cell in _UNTICKED or isinstance(cell, Spoilt) for cell in filled):
            continue  # Tick boxes and formulas are often filled far down.
        if _is_totals(cleaned, found, needed, named, is_last=number == last_full):
            others.append((number, "it is a row of totals, and is left out"))
        elif _is_note(filled, is_apart):
            others.append((number, "it is a heading or a note, and is left out"))
        else:
            found.append((number, cells))
    return found, others


def _is_usual(cell: Cell) -> bool:
    return bool(cell) and not (isinstance(cell, str) and (cell.isspace() or _TOTAL.match(cell)))


def _is_totals(
    cells: list[Cell], above: Rows, needed: Sequence[int], named: Sequence[int], is_last: bool
) -> bool:
    """A filling station named Total has a place of its own, where totals have none, or a sum."""
    texts = [c for c in cells if isinstance(c, str) and not re.match(r"\W?\d", c)]
    texts = [text for text in texts if not is_placeholder(text)]
    placed = [at for at in needed if at < len(cells) and cells[at] not in (None, *texts)]
    if texts:
        is_sum = (is_last and _is_sum(cells[at], at, above) for at in placed)
        return all(map(_TOTAL.fullmatch, texts)) and all(is_sum)
    is_named = any(at < len(cells) and cells[at] is not None for at in named)
    if placed or is_named or not is_last or len(above) < 2:
        return False
    return any(_is_sum(cell, at, above) for at, cell in enumerate(cells))


def _is_sum(cell: Cell, at: int, above: Rows) -> bool:
    for amounts in Amounts("."), Amounts(","):

        def size(each: Cell) -> float:
            return amounts.number(as_text(each).lstrip("-") or 0)  # noqa: B023 (it is called at once)

        with suppress(ValueError):
            total = size(cell) and sum(size(cells[at]) for _, cells in above if at < len(cells))
            if total and math.isclose(size(cell), total, rel_tol=1e-3):
                return True
    return False


def _is_note(filled: Sequence[Cell], stands_apart: bool) -> bool:
    if not isinstance(first := filled[0], str) or filled.count(first) < len(filled):
        return False
    if len(filled) > 2:  # It is merged across the row.
        return not is_number_alone(first)
    return len(filled) == 1 and (stands_apart or _NOTE.match(first) is not None)


def _is_remark(cells: list[Cell]) -> bool:
    return len(cells) == 1 and isinstance(cells[0], str) and cells[0].startswith("# ")
