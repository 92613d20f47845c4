"""The planner's own word on what a column means: "Their header=ours"."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from ndd_client.sheets.columns import CUSTOMERS, SITES, VEHICLES
from ndd_client.sheets.faults import Fault, Report, quote
from ndd_client.sheets.headers import IGNORE, Column, Layout, Meaning, Rank, key
from ndd_client.sheets.tables import Table
from ndd_client.sheets.units import ONLY_IF_BOUNDED

_LAYOUTS = (CUSTOMERS, VEHICLES, SITES)


class Choice(NamedTuple):
    """A header may follow "customers:", "vehicles:" or "sites:". Otherwise it holds for all."""

    text: str
    place: Fault

    @property
    def header(self) -> str:
        theirs = self.text.rpartition("=")[0]
        return (theirs.partition(":")[2] if self._noun else theirs).strip()

    def meaning_in(self, layout: Layout) -> Meaning | None:
        ours = self.text.rpartition("=")[2]
        if self._noun not in ("", layout.noun):
            return None
        if key(ours) in ("", IGNORE):
            return Meaning(Column(IGNORE), Rank.CHOSEN)
        if not (found := sorted(layout.meanings(ours), key=lambda each: each.rank)):
            return None
        return Meaning(found[0].column, Rank.CHOSEN, found[0].unit.replace(ONLY_IF_BOUNDED, ""))

    @property
    def _noun(self) -> str:
        sheet, colon, _ = self.text.partition(":")
        noun = key(sheet).removesuffix("s")
        return noun if colon and noun in (each.noun for each in _LAYOUTS) else ""


def with_choices(layout: Layout, choices: Iterable[Choice]) -> Layout:
    """Of two choices for one header, the later holds."""
    meanings = ((key(each.header), each.meaning_in(layout)) for each in choices)
    return layout._replace(chosen={header: own for header, own in meanings if header and own})


def check_choices(choices: Iterable[Choice], tables: Iterable[Table], report: Report) -> None:
    used = {header for table in tables for header in table.choices_used}
    for choice in choices:
        if not key(choice.header):
            message = f'expected such as "Their header=minutes", not {quote(choice.text)}'
        elif not any(map(choice.meaning_in, _LAYOUTS)):
            ours = quote(choice.text.rpartition("=")[2].strip())
            message = f"{ours} is none of our columns, such as minutes, hours, deliver kg or ignore"
        elif key(choice.header) not in used:
            message = f"there is no column {quote(choice.header)} that can be read so"
        else:
            continue
        report.faults.append(replace(choice.place, message=message))
