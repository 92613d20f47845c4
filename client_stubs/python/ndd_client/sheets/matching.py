"""Decides which column of a sheet is read as what."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

from ndd_client.calendar import WEEKDAYS
from ndd_client.sheets import units
from ndd_client.sheets.cells import Cell, Rows, as_text, clean, column_letters
from ndd_client.sheets.contents import is_flag, is_placeholder, mostly
from ndd_client.sheets.headers import (
    IGNORE,
    Column,
    Layout,
    Meaning,
    Rank,
    key,
    unit_and_weekdays,
    words,
)

Finding = tuple[int | None, str]  # It has the position of its column, if it is about one.

_SAMPLE = 60  # cells
_LABELS = ("name", "id", "address")  # Which of two such columns is read does not change the plan.
_TIMED = ("hours", "opens", "closes")
_LOADS = ("deliver", "collect")
_PARTNERS = {"opens": "closes", "closes": "opens"}
_STAND_ALONE = {"earliest", "latest", "ready", "deadline", "opening", "closing", "after", "before"}


class Matching:
    def __init__(self, headers: list[str], body: Rows, layout: Layout) -> None:
        self.headers, self._body, self._layout = headers, body, layout
        self.taken: dict[int, Meaning] = {}
        self.faults: list[Finding] = []
        self.warnings: list[Finding] = []
        self.choices_used: set[str] = set()
        self._accounted_for: set[int] = set()  # These are not read, and the planner knows why.
        self._samples = [self._sample(at) for at in range(len(headers))]
        rivals: defaultdict[Column, dict[int, Meaning]] = defaultdict(dict)
        for at in range(len(headers)):
            if meaning := self._meaning(at):
                if meaning.column in rivals and meaning.column.field in layout.repeatable:
                    meaning = meaning._replace(column=Column(meaning.column.field, str(at)))
                rivals[meaning.column][at] = meaning
        for column in sorted(rivals, key=lambda each: each.field == "id"):
            self._choose(column, rivals[column])
        self.taken = {at: each for at, each in self.taken.items() if self._is_needed(at, each)}
        self._warn_of_the_rest()

    def shown(self, at: int) -> str:
        return " ".join(self.headers[at].split())[:60]

    def label(self, at: int) -> str:
        return f"{column_letters(at)} ({self.shown(at) or 'no header'})"

    def flag(self, at: int, ours: str) -> str:
        header = " ".join(self.headers[at].split())
        is_alone = [*map(key, self.headers)].count(key(header)) == 1
        is_plain = key(header) and len(header) <= 60 and set(header).isdisjoint('"$`\\!')
        return f'--column "{header if is_alone and is_plain else column_letters(at)}={ours}"'

    def _sample(self, at: int) -> list[Cell]:
        cells = (clean(cells[at]) for _, cells in self._body if at < len(cells))
        return [*islice((c for c in cells if c is not None and not is_placeholder(c)), _SAMPLE)]

    def _texts(self, at: int) -> list[str]:
        """Rows of one or two cells are passed over, since they may be totals or notes."""
        rows = (cells for _, cells in self._body if len(cells) - cells.count(None) > 2)
        texts = (as_text(clean(cells[at])) if at < len(cells) else "" for cells in rows)
        return [unicodedata.normalize("NFC", text) for text in texts]

    def _tells_rows_apart(self, at: int) -> bool:
        texts = self._texts(at)
        return all(texts) and len(set(texts)) == len(texts)

    def _meaning(self, at: int) -> Meaning | None:
        chosen, letters = self._layout.chosen, column_letters(at).lower()
        names = [letters] if letters in chosen and letters not in map(key, self.headers) else []
        for name in filter(chosen.__contains__, [*names, key(self.headers[at])]):
            self.choices_used.add(name)
            self._accounted_for.add(at)
            return None if chosen[name].column.field == IGNORE else chosen[name]
        for meaning in self._layout.meanings(self.headers[at]):
            if meaning.unit == units.ONLY_IF_BOUNDED:
                if unit_and_weekdays(meaning.column.qualifier)[0] not in self._layout.units:
                    continue
                meaning = meaning._replace(rank=Rank.SYNONYM, unit="")
            is_amount = meaning.rank is Rank.SYNONYM and meaning.column.field in (*_LOADS, "hours")
            if is_amount and self._samples[at] and all(map(is_flag, self._samples[at])):
                continue  # "Open" and "Pickup" are often a yes or a no.
            if meaning.fits is None or self._bears_out(at, meaning):
                return meaning
        return None

    def _bears_out(self, at: int, meaning: Meaning) -> bool:
        """An empty column shows nothing, except that a weekday's hours may be left blank."""
        if cells := self._samples[at]:
            return meaning.fits is not None and mostly(meaning.fits, cells)
        return meaning.column.field in _TIMED and not self._layout.understand(self.headers[at])

    def _choose(self, column: Column, rivals: dict[int, Meaning]) -> None:
        if column.field == "id":
            rivals = self._usable_ids(rivals)
        if len(rivals) <= 1:
            self.taken |= rivals
            return

        def order(at: int) -> tuple[object, ...]:
            variety = len(set(self._texts(at))) if column.field == "name" else 0
            rank = rivals[at].rank
            return rank is not Rank.CHOSEN, not self._samples[at], rank, -variety, at

        best, *others = sorted(rivals, key=order)
        rank, ours = rivals[best].rank, in_words(rivals[best])
        self.taken[best] = rivals[best]
        for at in others:
            if not self._samples[at] or self._texts(at) == self._texts(best):
                self._accounted_for.add(at)
            elif rivals[at].rank is Rank.GUESS:
                if rank is Rank.GUESS and column.field not in _LABELS:
                    self.taken.pop(best, None)  # Nothing says which of them is meant.
            elif rivals[at].rank > rank or (column.field in _LABELS and rank is Rank.SYNONYM):
                self._leave_out(at, f"column {self.label(best)} is read as {ours}")
            else:
                self._accounted_for.add(at)
                advice = f"keep one, or add {self.flag(at, IGNORE)}"
                self.faults.append(
                    (at, f"it means the same as column {self.label(best)}; {advice}")
                )

    def _usable_ids(self, rivals: dict[int, Meaning]) -> dict[int, Meaning]:
        """Names that tell the rows apart stay the ids, unless a column is meant for that."""
        names = [at for at, each in self.taken.items() if each.column.field == "name"]
        usable = {}
        for at, meaning in rivals.items():
            if meaning.rank is Rank.GUESS and names and self._tells_rows_apart(names[0]):
                continue
            if meaning.rank <= Rank.EXACT or self._tells_rows_apart(at):
                usable[at] = meaning
            elif meaning.rank is Rank.SYNONYM:
                self._leave_out(at, "it is empty or the same in some rows, and so is no id")
        return usable

    def _leave_out(self, at: int, why: str) -> None:
        self._accounted_for.add(at)
        self.warnings.append((at, f"it is left out, since {why}"))

    def _is_needed(self, at: int, meaning: Meaning) -> bool:
        """A guess is dropped where the sheet has clearly said the same in another way."""
        if meaning.rank is not Rank.GUESS:
            return True
        (field, qualifier), others = meaning.column, self.taken.values()
        sure = {each.column.field for each in others if each.rank is not Rank.GUESS}
        if field in _LOADS:
            return sure.isdisjoint(_LOADS) or unit_and_weekdays(qualifier)[0] in self._layout.units
        if field in _PARTNERS:
            has_partner = any(each.column == (_PARTNERS[field], qualifier) for each in others)
            return has_partner or not _STAND_ALONE.isdisjoint(words(self.headers[at]))
        fields = {each.column.field for each in others}
        if field == "coordinates":
            return not {"latitude", "longitude"} <= fields
        return field not in ("latitude", "longitude") or "coordinates" not in sure

    def _warn_of_the_rest(self) -> None:
        strange = []
        read = {each.column.field for each in self.taken.values() if each.rank is not Rank.GUESS}
        for at, (header, cells) in enumerate(zip(self.headers, self._samples, strict=True)):
            if at in self.taken or at in self._accounted_for or not (header or cells):
                continue
            hint = self._layout.hint(header, cells) if cells else None
            if hint and hint[1] not in read:
                advice = f"to read it, add {self.flag(at, hint[1])}"
                self.warnings.append((at, f"it looks like {hint[0]}, but is left out; {advice}"))
            else:
                strange.append(self.label(at))
        if strange:
            message = f"these columns are not understood, and are left out: {', '.join(strange)}"
            self.warnings.insert(0, (None, message))


def in_words(meaning: Meaning) -> str:
    field, qualifier = meaning.column
    if field in _TIMED:
        days, _, number = qualifier.partition("#")
        qualifier = f"{_run_in_words([*map(int, days)])} {number}".strip()
    else:
        load, weekdays = unit_and_weekdays(qualifier)
        load = "" if load == units.NO_UNIT or load.isdecimal() else load
        qualifier = f"{load} {_run_in_words(weekdays)}".strip()
    unit = f"({meaning.unit})" if meaning.unit not in ("", field) else ""
    return " ".join(filter(None, (field, qualifier, unit)))


def _run_in_words(weekdays: Sequence[int]) -> str:
    return "-".join(WEEKDAYS[day][:3] for day in dict.fromkeys([*weekdays[:1], *weekdays[-1:]]))
