"""Headers of other products and of people's making. Each counts if its cells bear it out."""

import re
from collections.abc import Iterator, Sequence

from ndd_client.sheets import contents, units
from ndd_client.sheets.cells import Cell
from ndd_client.sheets.days import run_of_weekdays, weekday_of
from ndd_client.sheets.headers import Column, Meaning, Rank, synonyms, word_set, words

_OWNERS = word_set(
    "customer cust client order delivery job stop site store shop location outlet task visit "
    "branch library business company place point node package parcel shipment bin container "
    "facility account recipient address vehicle truck van"
)
_NOT_NAMES = word_set(
    "street road city town county state country region district area file first last middle user "
    "driver product item route depot ward authority owner manager rep day"
)
_NAMES = word_set("title label alias nombre nom naam nome company business branch library place")
_NAMES |= word_set("location stop recipient organisation organization destination")
_IDS = word_set("id ref reference code no nr num number")
_AXES = synonyms(
    {
        "latitude": "lat,latitud,latitudine,lattitude,breitengrad",
        "longitude": "lon,lng,long,longitud,longitudine,longtitude,langengrad",
    }
)
_OF_A_PLACE = _OWNERS | word_set("geo gps coord coords coordinate coordinates position geometry")
_OF_A_PLACE |= word_set("dest destination drop dropoff pickup map center centre")
_POINTS = word_set("location geom geometry wkt geopoint geo position point latlng geolocation")
_ADDRESS = re.compile(r"(delivery|shipping|shipto|customer|site|addr)?(address|street)(line)?1?")

_OPENS = word_set("start starts from begin open opens opening earliest ready after")
_CLOSES = word_set("end ends to until till finish close closes closed closing latest due deadline")
_CLOSES |= word_set("before by")
_VAGUE_ENDS = word_set("start starts from begin end ends to until till finish due")
_OF_HOURS = word_set("hours hour hrs times timings window windows tw slot timeslot timewindow")
_AROUND_HOURS = _OF_HOURS | word_set(
    "time delivery deliver service visit shift arrival arrive preferred working work of operation "
    "operating store shop business trading at available availability staffed access receiving "
    "complete"
)
_PARTS_OF_DAY = {"1": "", "am": "", "morning": "", "2": "#2", "pm": "#2", "afternoon": "#2"}
_PARTS_OF_DAY |= {"3": "#3", "evening": "#3"}
_GROUPS = {"weekday": "01234", "weekdays": "01234", "weekend": "56", "weekends": "56"}

_DURATION = re.compile(
    r"(est|estimated|avg|average)?"
    r"((service|svc|stop|visit|call|job|task|unload|unloading|dwell|handling|onsite)"
    r"(time|duration|length)?|(delivery|drop)duration|duration|time(at|on|per)(stop|site|visit))"
)
_FREQUENCY = re.compile(
    r"(visit|call|service|delivery|collection|pickup)?"
    r"(frequency|freq|interval|cycle|recurrence|cadence|periodicity|repeat|every|schedule)"
)
_OF_A_LOAD = word_set(
    "order package parcel shipment cargo load gross net of number num no demand shipping"
)
_OF_A_CAPACITY = word_set("max maximum vehicle truck van load capacity limit payload cap")


def of_any_sheet(parts: Sequence[str], is_vehicle: bool) -> Iterator[Meaning]:
    yield from _place(
        parts, word_set("depot start home base origin") if is_vehicle else frozenset()
    )
    yield from (_capacity if is_vehicle else _load)(parts)
    yield from _identity(parts)


def with_a_unit(name: str, unit: str) -> Iterator[Meaning]:
    """Takes the keys of a customer's header and of what it ends in, which may be empty."""
    for field, pattern, fits in (
        ("minutes", _DURATION, contents.is_duration),
        ("frequency", _FREQUENCY, contents.is_number if unit else contents.is_frequency),
    ):
        # A bare number under "interval" may count days or weeks, and under "stop" the stops.
        is_vague = not unit and (name in _OWNERS or name.endswith(("interval", "cycle", "every")))
        if pattern.fullmatch(name) and (not unit or unit in units.OF_FIELD[field]):
            if not is_vague:
                yield Meaning(Column(field), Rank.GUESS, units.OF_FIELD[field].get(unit, ""), fits)
            elif field == "frequency":
                yield Meaning(Column(field), Rank.GUESS, fits=_is_frequency_in_words)


def hours(parts: Sequence[str], unit: str = "") -> Iterator[Meaning]:
    """Such as "Monday", "Mon-Fri hours", "tw_start" or "Sat close 2"."""
    split = [each for part in parts for each in re.findall(r"\d+|\D+", part)]
    named = [day for each in split if (day := weekday_of(each)) is not None]
    rest = {each for each in split if weekday_of(each) is None}
    if len(named) == 2 and "and" not in rest:
        named = run_of_weekdays(*named)
        rest -= {"to"} if _is_run(split) else set()
    days = "".join(map(str, named)) + "".join(_GROUPS.get(each, "") for each in split)
    qualifier = days + "".join(_PARTS_OF_DAY.get(each, "") for each in split)
    rest -= {*_GROUPS, *_PARTS_OF_DAY, "and"}
    sides = rest - _AROUND_HOURS
    # Bare numbers under "start" and "end" may be weeks, kilometres or house numbers.
    is_vague = not (days or unit) and rest <= _VAGUE_ENDS
    fits = contents.is_clock_time if is_vague else contents.is_time
    for field, own in ("opens", _OPENS), ("closes", _CLOSES):
        if sides and sides <= own:
            yield Meaning(Column(field, qualifier), Rank.GUESS, unit, fits)
    if not unit and sides <= {"open", "opening"} and (days or sides or rest & _OF_HOURS):
        yield Meaning(Column("hours", qualifier), Rank.GUESS, fits=contents.is_hours)


def _is_run(parts: Sequence[str]) -> bool:
    """Tells "Mon to Fri" from "Mon-Fri to"."""
    return "to" in parts[:-1] and weekday_of(parts[parts.index("to") + 1]) is not None


def _place(parts: Sequence[str], others: frozenset[str]) -> Iterator[Meaning]:
    rest = [part for part in parts if part not in _OF_A_PLACE and part not in others]
    axis = re.sub("^geo|coord$", "", rest[0]) if len(rest) == 1 else ""
    if axis in _AXES:
        yield Meaning(Column(_AXES[axis]), Rank.GUESS, fits=contents.is_degrees)
    elif axis in ("x", "y"):
        field = "longitude" if axis == "x" else "latitude"
        yield Meaning(Column(field), Rank.GUESS, fits=contents.is_fine_degrees)
    elif [_AXES.get(part) for part in rest] == ["longitude", "latitude"]:
        yield Meaning(Column("coordinates"), Rank.GUESS, "longitude first", contents.is_point)
    elif {"coordinates", *_POINTS}.intersection(parts) and set(rest) <= {"the", "2d", *_POINTS}:
        yield Meaning(Column("coordinates"), Rank.GUESS, fits=contents.is_point)


def _identity(parts: Sequence[str]) -> Iterator[Meaning]:
    name = "".join(parts)
    if _ADDRESS.fullmatch(name):
        yield Meaning(Column("address"), Rank.GUESS)
    elif any(name.removesuffix(each) in _OWNERS - {name} for each in _IDS):
        yield Meaning(Column("id"), Rank.GUESS)
    elif name in _NAMES or ("name" in parts and len(parts) <= 3 and _NOT_NAMES.isdisjoint(parts)):
        yield Meaning(Column("name"), Rank.GUESS, fits=contents.is_words)


def _load(parts: Sequence[str]) -> Iterator[Meaning]:
    rest = [part for part in parts if part not in _OF_A_LOAD]
    unit = units.load_unit(rest) or ""
    is_counted = bool({"qty", "quantity", "load", "demand", "units"}.intersection(parts))
    if len(unit) > 1 and units.is_usual(unit) and (unit != units.NO_UNIT or is_counted):
        yield Meaning(Column("deliver", unit), Rank.GUESS, fits=contents.is_number)


def _capacity(parts: Sequence[str]) -> Iterator[Meaning]:
    unit = units.load_unit([part for part in parts if part not in _OF_A_CAPACITY]) or ""
    if {"max", "maximum", "capacity", "limit", "cap"}.intersection(parts) and units.is_usual(unit):
        yield Meaning(Column("capacity", unit), Rank.GUESS, fits=contents.is_number)


def _is_frequency_in_words(cell: Cell) -> bool:
    return contents.is_frequency(cell) and not contents.is_number_alone(cell)


def customer_hint(header: str, cells: Sequence[Cell]) -> tuple[str, str] | None:
    parts = set(words(header))

    def mostly(test: contents.Test) -> bool:
        return contents.mostly(test, cells)

    if mostly(_is_frequency_in_words):
        return "a frequency", "frequency"
    if parts & word_set("frequency freq interval cycle recurrence cadence every visits repeat"):
        return "a frequency", "frequency weeks" if parts & {"interval", "cycle"} else "frequency"
    is_time = parts & word_set("duration time minutes min mins seconds sec secs dwell service")
    if is_time and parts.isdisjoint(_OPENS | _CLOSES | _OF_HOURS) and mostly(contents.is_number):
        return "a duration", "minutes"
    if mostly(contents.is_weekdays):
        return "weekdays", "open days"
    return vehicle_hint(header, cells, "deliver")


def vehicle_hint(
    header: str, cells: Sequence[Cell], load: str = "capacity"
) -> tuple[str, str] | None:
    parts = words(header)
    is_timed = bool({"time", *_OF_HOURS}.intersection(parts))
    has_digits = any(map(str.isdigit, str(cells)))
    if has_digits and contents.mostly(
        contents.is_time if is_timed else contents.is_clock_time, cells
    ):
        if _OPENS.union(_CLOSES).intersection(parts) or not contents.is_number_alone(cells[0]):
            is_end = _CLOSES.union(["departure"]).intersection(parts)
            return "hours", "closes" if is_end else "opens"
        return ("a duration", "minutes hours") if load == "deliver" else None
    if _OF_HOURS.intersection(parts) or contents.mostly(_is_hours_with_times, cells):
        return "hours", "hours"
    if contents.mostly(contents.is_number, cells):
        if axes := [_AXES[part] for part in parts if part in _AXES]:
            return "a coordinate", axes[0]
        named = [part for part in parts if units.is_usual(part) and len(part) > 1]
        if named or {"qty", "quantity", "amount", "size", "load", "demand"}.intersection(parts):
            return "a load", " ".join([load, *named[-1:]])
    return None


def _is_hours_with_times(cell: Cell) -> bool:
    return bool(re.search(r"\d:\d\d|\d ?[ap]m", str(cell).lower())) and contents.is_hours(cell)
