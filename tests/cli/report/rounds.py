"""A wholesaler's sheets, with the long names and full addresses that real ones have."""

import random

from tests.client.sheets.reading import rows_of
from tests.sheets import as_csv, workbook

DEPOT = {"latitude": 53.39, "longitude": -6.33, "address": "Rosemount Business Park, Dublin 11"}
_OWNERS = (
    *("O'Brien's", "Murphy's", "Fitzgerald & Daughters", "Mac Giolla Phádraig", "Kavanagh's"),
    *("O\u2019Shaughnessy's", "Wojciechowski Brothers", "St. Brigid's", "Cunningham-Doyle"),
)
_TRADES = (
    *("Pharmacy", "Delicatessen and Off-Licence", "Convenience Store and Post Office"),
    *("Community Nursing Home", "Newsagents", "Hardware and Agricultural Supplies"),
)
_TOWNS = ("Swords", "Blanchardstown", "Portmarnock", "Castleknock", "Rathfarnham", "Palmerstown")
_ESTATES = ("Northwest Corporate Park", "Saint Margaret's Shopping Centre", "The Old Creamery")
_ROADS = ("Ballycoolin Road", "Upper Carrickbrennan Avenue", "Main Street")


def customers(count, **cells):
    """Their ids are 001 and on, and no two of up to 324 have one name."""
    draw = random.Random(1)
    names = [(owner, trade, town) for owner in _OWNERS for trade in _TRADES for town in _TOWNS]
    draw.shuffle(names)
    return [
        {
            "id": f"{number:03}",
            "name": f"{owner} {trade} {town}",
            "latitude": round(draw.gauss(53.38, 0.07), 5),
            "longitude": round(draw.gauss(-6.33, 0.11), 5),
            "address": f"Unit {number}, {draw.choice(_ESTATES)}, {draw.choice(_ROADS)}, {town}, "
            f"County Dublin, D15 X{number:03}",
            "minutes": 10,
            "deliver kg": draw.randrange(10, 60),
            "phone": f"01 555 0{number:03}",
        }
        | {header.replace("_", " "): value for header, value in cells.items()}
        for number, (owner, trade, town) in enumerate(names[:count], start=1)
    ]


def vans(count, **cells):
    more = {header.replace("_", " "): value for header, value in cells.items()}
    return [{"name": f"Van {number + 1}", **more} for number in range(count)]


def write_sites(folder, sites):
    (folder / "sites.csv").write_bytes(as_csv(rows_of({}, sites)).content)
    return folder / "sites.csv"


def write_sheets(folder, customers, vans, **settings):
    rows = [[name.replace("_", " "), value] for name, value in settings.items()]
    file = folder / "round.xlsx"
    file.write_bytes(workbook(rows_of({}, customers), rows_of(DEPOT, vans), rows).content)
    return file


def write_plan(folder, routes):
    """`routes` has the customers for each day and van."""
    lines = (f"{day},{van},{each['id']}\n" for (day, van), own in routes.items() for each in own)
    (folder / "stops.csv").write_text("day,vehicle,id\n" + "".join(lines))
    return folder / "stops.csv"
