"""The headers of each sheet, with their usual other names."""

from functools import lru_cache

from ndd_client.sheets.days import weekday_of
from ndd_client.sheets.matches import MATCH_COLUMNS
from ndd_client.sheets.tables import Column, Layout, synonyms, words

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
        "minutes": "mins,min,service minutes,service time,service mins,service time min,duration,"
        "duration min,duration minutes,service time minutes,stop time,minutes at stop",
        "hours": "opening hours,open,open hours,delivery hours,time window,window,windows",
        "closed": "closed days,days closed,closed on,shut",
        "vehicles": "vehicle,van,vans,allowed vehicles,only vehicles",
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
        "standing days": "",
        "usual vehicle": "usual vehicles,usual van",
        "check": "",
        "phone": "",
    }
)
_WITH_A_UNIT = ("deliver", "collect", "capacity")
_SAME_UNITS = {"kgs": "kg", "kilo": "kg", "kilos": "kg", "kilograms": "kg"}
NO_UNIT = "units"


def _understand(header: str, fields: dict[str, str]) -> Column | None:
    parts = words(header) if len(header) < 200 else []
    if field := fields.get("".join(parts)):
        return Column(field, NO_UNIT if field in _WITH_A_UNIT else "")
    for cut in range(len(parts) - 1, 0, -1):
        for name, rest in (parts[:cut], parts[cut:]), (parts[cut:], parts[:cut]):
            field, qualifier = fields.get("".join(name)), " ".join(rest).removeprefix("in ")
            if field == "hours" and (weekday := weekday_of(qualifier)) is not None:
                return Column(field, str(weekday))
            if field in _WITH_A_UNIT and len(rest) <= 2 and not _NOT_UNITS.intersection(rest):
                return Column(field, _SAME_UNITS.get(qualifier, qualifier))
    return None


# "Delivery notes" is no quantity.
_NOT_UNITS = {
    *("note", "notes", "address", "day", "days", "date", "time", "times", "window", "hours"),
    *("instructions", "contact", "phone", "frequency", "point", "type", "cost", "area", "last"),
}


@lru_cache(maxsize=1024)
def _customer_column(header: str) -> Column | None:
    return _understand(header, _CUSTOMERS)


@lru_cache(maxsize=1024)
def _vehicle_column(header: str) -> Column | None:
    return _understand(header, _VEHICLES)


_NEEDED = (("name", "id"), ("latitude", "coordinates"), ("longitude", "coordinates"))
CUSTOMERS = Layout("customer", _customer_column, _NEEDED, repeatable=("phone", "notes"))
VEHICLES = Layout("vehicle", _vehicle_column, _NEEDED)
STOPS = Layout(
    "customer",
    lambda header: _understand(header, _STOPS),
    (("day", "date"), ("vehicle",), ("customer", "job", "task")),
    repeatable=("phone",),
)
SCHEDULE = STOPS._replace(needed=(("standing days",), ("customer", "job", "task")))
