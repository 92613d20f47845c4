"""The units that a header may name."""

from collections.abc import Sequence

from ndd_client.sheets.headers import synonyms, word_set

NO_UNIT = "units"
ONLY_IF_BOUNDED = "if bounded"  # Such a column is a load only if a vehicle has a capacity for it.
MINUTES_IN = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}

_TIMES = synonyms({"seconds": "s,sec,secs", "minutes": "m,min,mins,mn", "hours": "h,hr,hrs,hour"})
_GAPS = synonyms({"days": "d,day,calendar days", "weeks": "w,wk,wks,week"})
_RATES = synonyms(
    {
        f"per {each}": ",".join(
            f"{what} {per} {each}"
            for what in ("", "visits", "times", "days")
            for per in ("per", "a")
        )
        + f",visits {each},times {each},days {each}"
        for each in ("week", "month", "year")
    }
)
_CLOCKS = _TIMES | synonyms({"hhmm": "", "minutes": "minutes from midnight"})
# These are the units that each field's header may end in, by their keys.
OF_FIELD = {
    "minutes": _TIMES,
    **dict.fromkeys(("weekly hours", "longest day", "overtime after"), _TIMES),
    **dict.fromkeys(("break minutes", "loading minutes"), _TIMES),
    "speed": synonyms({"factor": "multiplier"}),
    "frequency": _GAPS | _RATES | {"months": "months"},
    "min gap": _GAPS,
    "max gap": _GAPS,
    "opens": _CLOCKS,
    "closes": _CLOCKS,
}
# These words add nothing to a header.
ASIDES = word_set(
    "optional required mandatory deg degree degrees decimal dd wgs84 wgs 84 hh mm ss 24h yyyy "
    "eur euro euros gbp usd chf text number date in"
)

WEIGHTS = word_set("kg g t lb lbs ton tons tonne tonnes weight")
VOLUMES = word_set("l litres liters m3 cbm cube ft3 cuft gal gallons volume")
_GOODS = word_set(
    "pallet pallets box boxes case cases crate crates parcel parcels package packages piece pieces "
    "pcs carton cartons keg kegs cage cages bins bags bottles totes trays items containers units"
)
_SAME = {"kgs": "kg", "kilo": "kg", "kilos": "kg", "kilograms": "kg", "wt": "weight"}
_MEASURES = word_set("weight volume")
AMOUNTS = word_set(
    "qty quantity quantities amount size estimate estimated expected average avg total count"
)
# "Delivery notes" is no quantity, and nor is "Pickup no".
_NOT_UNITS = word_set(
    "note notes address day days date dates time times window windows hours instructions contact "
    "phone frequency point points type cost costs area last zone zones no nr num number id ref "
    "reference code status route round priority order sequence seq to by from at on after before "
    "until lat latitude lon lng long longitude x y location name city town postcode zip fee "
    "charge price value method mode slot start end duration min mins minutes seconds week year "
    "month comments details remarks region district required utilisation utilization"
)


def load_unit(parts: Sequence[str], *, as_written: bool = False) -> str | None:
    """Gives the unit that these words of a header name, or None if they name no quantity."""
    if _NOT_UNITS.intersection(parts):
        return None
    if as_written and len(parts) <= 2:  # Settings may name the unit, so it keeps its words.
        written = " ".join(parts).removeprefix("in ")
        return _SAME.get(written, written)
    own = [_SAME.get(part, part) for part in parts if part != "in" and part not in AMOUNTS]
    if len(own) == 2 and _MEASURES.intersection(own) and all(map(is_usual, own)):
        own = [part for part in own if part not in _MEASURES]
    return (" ".join(own) or NO_UNIT) if len(own) <= 2 else None


def plain(unit: str) -> str:
    """Gives kg for "weight kg", and no unit for "qty"."""
    return load_unit(unit.split()) or unit


def is_usual(unit: str) -> bool:
    unit = _SAME.get(unit, unit)
    return unit in WEIGHTS or unit in VOLUMES or unit in _GOODS or unit.startswith("cubic")


def more_exact(first: str, second: str) -> str | None:
    """Of a load's unit and a capacity's, gives the one that names both, if they may be the same."""
    if plain(first) == plain(second):
        return second if first == plain(first) else first
    for other, written in (first, second), (second, first):
        vague, exact = plain(other), plain(written)
        family = {"weight": WEIGHTS, "volume": VOLUMES}.get(vague, ())
        if vague == NO_UNIT or exact in family or exact in (f"{vague}s", f"{vague}es"):
            return written
    return None
