"""The headers of each sheet, with their usual other names."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from ndd_client.sheets import contents, guesses, units
from ndd_client.sheets.cells import Cell, as_text
from ndd_client.sheets.days import run_of_weekdays, weekday_of
from ndd_client.sheets.headers import (
    Column,
    Layout,
    Meaning,
    Rank,
    key,
    on_weekdays,
    synonyms,
    words,
)
from ndd_client.sheets.matches import MATCH_COLUMNS
from ndd_client.sheets.units import NO_UNIT

_PLACE = {
    "latitude": "lat",
    "longitude": "lon,lng,long",
    "coordinates": "coords,coordinate,lat lon,lat lng,lat long,latitude longitude,gps,geocode",
    "address": "street address,full address,addr",
    **dict.fromkeys(MATCH_COLUMNS, ""),
}
_CUSTOMERS = synonyms(
    {
        "name": "customer,customer name,client,client name,account name,outlet,shop,store",
        "id": "customer id,client id,customer number,customer no,customer code,account,account no,"
        "account number,code,ref,reference",
        **_PLACE,
        "frequency": "freq,visit frequency,visits a week,visits per week,visits,how often",
        "last visit": "last visited,last visit date,date of last visit,last seen,last service,"
        "last service date,last serviced,last call,last done",
        "min gap": "minimum gap,least gap,min days between,min days between visits",
        "max gap": "maximum gap,greatest gap,max days between,max days between visits",
        "site": "together,visit together",
        "minutes": "mins,min,service minutes,service time,service mins,service time min,duration,"
        "duration min,duration minutes,service time minutes,stop time,minutes at stop",
        "hours": "opening hours,open,open hours,delivery hours,time window,window,windows",
        "closed": "closed days,days closed,closed on,shut",
        "open days": "days open,opening days,allowed days",
        "vehicles": "vehicle,van,vans,allowed vehicles,only vehicles",
        "skills": "skill,required skills,skills required,required skill,skills needed,"
        "qualifications",
        "penalty": "",
        "current days": "current day,existing days,days now",
        "current vehicle": "current van,current vehicles,vehicle now",
        "pinned": "pin,locked,fixed",
        "phone": "tel,telephone,mobile,phone number,phone no,telephone number,contact number",
        "notes": "note,delivery notes,driver notes,instructions,delivery instructions",
        "deliver": "delivery,deliveries,demand,drop",
        "collect": "collection,collections,pickup,pick up,returns",
    }
)
_VEHICLES = synonyms(
    {
        "name": "vehicle,vehicle name,van,van name,truck,lorry",
        "id": "vehicle id,van id",
        **_PLACE,
        "hours": "shift,working hours,shift hours",
        "capacity": "max load,payload",
        "cost per day": "cost day,cost a day,day cost,daily cost,fixed cost",
        "cost per km": "cost km,cost a km,km cost,cost per kilometre,cost per kilometer",
        "cost per hour": "cost hour,cost an hour,hourly cost,hourly rate,cost per h,cost per hr",
        "break": "lunch,lunch break",
        "off": "days off,day off,off days",
        "weekly hours": "hours per week,hours a week,hours week,max weekly hours",
        "skills": "skill,qualifications",
        "cost per week": "cost week,cost a week,week cost,weekly cost",
        "break minutes": "break mins,break min,break length,break duration,lunch minutes,"
        "lunch mins,lunch length,lunch duration",
        "rest": "rests,rest break,driving break,driving rest,driver rest",
        "longest day": "max day,max day length,max shift length,max route duration,max route time,"
        "max hours per day,max hours a day,max daily hours",
        "overtime after": "overtime threshold,ot after",
        "overtime per hour": "overtime an hour,overtime cost per hour,overtime premium,ot per hour",
        "loading minutes": "loading,loading mins,loading time,load minutes,load time,"
        "reload minutes,reload time",
        "speed": "speed factor,speed multiplier,relative speed",
    }
)
_SITES = synonyms(
    {
        "name": "site,site name,facility,facility name",
        "id": "site id,facility id,code,ref,reference",
        **_PLACE,
        "kind": "type,site type,site kind,facility type,use",
        "minutes": "mins,min,duration,service time,service minutes,loading minutes,loading time,"
        "unloading minutes,unloading time,tipping minutes,tipping time",
        "hours": "opening hours,open,open hours,time window,window",
        "closed": "closed days,days closed,closed on,shut",
        "open days": "days open,opening days",
    }
)
_STOPS = synonyms(
    {
        "day": "day number,day index",
        "date": "weekday",
        "vehicle": "van,vehicle id",
        "sequence": "stop",
        "job": "id,job id,customer id",
        "customer": "name,customer name",
        "task": "task id",
        "activity": "",
        "site": "location,location id,site id",
        "standing days": "",
        "usual vehicle": "usual vehicles,usual van",
        "check": "",
        "phone": "",
    }
)
_WITH_A_UNIT = ("deliver", "collect", "capacity")
_BY_WEEKDAY = ("deliver", "collect", "minutes")
_AROUND_WEEKDAYS = ("on", "to", "and")
_MOST_WORDS = 10
_SIDES = ("opens", "closes")


def _named(parts: Sequence[str], fields: dict[str, str]) -> Iterator[Meaning]:
    """Gives the meanings of a known name, alone or beside a weekday or a unit."""

    def rank(name: Sequence[str], field: str) -> Rank:
        return Rank.EXACT if "".join(name) == key(field) else Rank.SYNONYM

    if field := fields.get("".join(parts)):
        yield Meaning(Column(field, NO_UNIT if field in _WITH_A_UNIT else ""), rank(parts, field))
    for cut in range(len(parts) - 1, 0, -1):
        for name, rest in (parts[:cut], parts[cut:]), (parts[cut:], parts[:cut]):
            if not (field := fields.get("".join(name), "")):
                continue
            if field == "hours" and (weekday := weekday_of(" ".join(rest))) is not None:
                yield Meaning(Column(field, str(weekday)), rank(name, field))
            elif field in _WITH_A_UNIT and (
                unit := units.load_unit(rest, as_written=rank(name, field) is Rank.EXACT)
            ):
                yield _load(Column(field, unit), rank(name, field))
            elif name == ["visits"] and f"per{_unit(rest)}" in units.OF_FIELD[field]:
                yield Meaning(Column(field), Rank.SYNONYM, f"per {_unit(rest)}")  # Visits/month
            elif name[0] == parts[0] and (unit := units.OF_FIELD.get(field, {}).get(_unit(rest))):
                yield Meaning(Column(field), rank(name, field), unit)


def _load(column: Column, rank: Rank) -> Meaning:
    """Any word after "deliver" is a unit, but one after "delivery" is often something else."""
    if rank is Rank.EXACT or (units.is_usual(column.qualifier) and column.qualifier != NO_UNIT):
        return Meaning(column, rank)
    is_plural = column.qualifier.endswith("s")
    unit = "" if is_plural else units.ONLY_IF_BOUNDED
    return Meaning(column, Rank.SYNONYM if is_plural else Rank.GUESS, unit, contents.is_number)


def _words(header: str) -> list[str]:
    parts = words(header) if len(header) < 200 else []
    return parts if len(parts) <= _MOST_WORDS else []


def _unit(parts: Sequence[str]) -> str:
    return "".join(parts[parts[0] == "in" :]) if parts else ""


def _meanings(header: str, fields: dict[str, str]) -> tuple[Meaning, ...]:
    parts = _words(header)
    plain = _of_words(parts, fields)
    if fields is _CUSTOMERS and (by_weekday := _on_weekdays(parts)):
        # "Service time Mon" is hours if its cells are.
        return *(each for each in plain if each.column.field == "hours"), *by_weekday
    return plain


def _on_weekdays(parts: Sequence[str]) -> tuple[Meaning, ...]:
    """Gives the meanings of such as "deliver kg Fri", "Fri minutes" or "collect kg Mon-Thu"."""
    named = [at for at, part in enumerate(parts) if weekday_of(part) is not None]
    days = [day for at in named if (day := weekday_of(parts[at])) is not None]
    rest = [p for at, p in enumerate(parts) if at not in named and p not in _AROUND_WEEKDAYS]
    if not (days and rest) or (
        len(rest) == 1 and rest[0] != "minutes" and len(parts[named[0]]) < 3
    ):
        return ()  # "Deliver TU" counts transport units.
    if len(days) == 2 and "and" not in parts:
        days = run_of_weekdays(*days)
    return tuple(
        each._replace(column=Column(each.column.field, on_weekdays(each.column.qualifier, days)))
        for each in _of_words(rest, _CUSTOMERS)
        # "Monday delivery" is more often a tick than an amount.
        if each.column.field in _BY_WEEKDAY
        and (each.rank is Rank.EXACT or each.column.qualifier != NO_UNIT)
    )


def _of_words(parts: list[str], fields: dict[str, str]) -> tuple[Meaning, ...]:
    bare = [*parts]
    while len(bare) > 1 and bare[-1] in units.ASIDES and "".join(bare) not in fields:
        bare.pop()
    named = [*_named(parts, fields)]
    if len(bare) < len(parts) and parts[-1] not in ("number", "date"):
        named = [*_named(bare, fields)] or named
    times = [*guesses.hours(bare)]
    for cut in range(1, len(parts)):
        if unit := units.OF_FIELD["opens"].get(_unit(parts[cut:])):
            times += guesses.hours(parts[:cut], unit)
    # "Open" and "Closed" are a pair of times if their cells are.
    sides = [each for each in times if each.column.field in _SIDES]
    if parts and parts[0] in _SIDES:
        named += [each._replace(rank=Rank.EXACT, fits=None) for each in sides]
    if named and named[0].column.field in ("hours", "closed"):
        return *(each._replace(fits=_is_a_time) for each in sides), *named
    loose = [*times, *guesses.of_any_sheet(bare, fields is _VEHICLES)]
    loose += guesses.of_any_sheet(parts, fields is _VEHICLES)
    if fields is _CUSTOMERS:
        for cut in range(len(bare), 0, -1):
            loose += guesses.with_a_unit("".join(bare[:cut]), _unit(bare[cut:]))
    return *named, *loose


def _is_a_time(cell: Cell) -> bool:
    """A date under "Closed" is no time, and a 1 under "Open" may be a tick."""
    return contents.is_time(cell) and not contents.is_date(cell) and as_text(cell) not in ("0", "1")


@lru_cache(maxsize=4096)
def _of_customers(header: str) -> tuple[Meaning, ...]:
    return _meanings(header, _CUSTOMERS)


@lru_cache(maxsize=4096)
def _of_vehicles(header: str) -> tuple[Meaning, ...]:
    return _meanings(header, _VEHICLES)


@lru_cache(maxsize=4096)
def _of_sites(header: str) -> tuple[Meaning, ...]:
    return tuple(each for each in _meanings(header, _SITES) if each.column.field != "deliver")


@lru_cache(maxsize=4096)
def _of_stops(header: str) -> tuple[Meaning, ...]:
    return tuple(_named(_words(header), _STOPS))


_NEEDED = (("latitude", "coordinates"), ("longitude", "coordinates"))
CUSTOMERS = Layout("customer", _of_customers, _NEEDED, ("phone", "notes"), guesses.customer_hint)
VEHICLES = Layout("vehicle", _of_vehicles, _NEEDED, hint=guesses.vehicle_hint)
SITES = Layout("site", _of_sites, _NEEDED)
STOPS = Layout(
    "customer",
    _of_stops,
    (("day", "date"), ("vehicle",), ("customer", "job", "task")),
    repeatable=("phone",),
)
SCHEDULE = STOPS._replace(needed=(("standing days",), ("customer", "job", "task")))
