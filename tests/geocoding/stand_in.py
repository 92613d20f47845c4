"""Answers in Nominatim's format, for what a real server cannot be made to do."""

import csv
import json
import re
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from tests.loopback_http import Answer


def result(latitude=47.1, longitude=9.5, rank=30, name="", category="place", **address):
    return {
        "lat": str(latitude),
        "lon": str(longitude),
        "boundingbox": [str(each) for each in (latitude, latitude, longitude, longitude)],
        "place_rank": rank,
        "category": category,
        "name": name,
        "display_name": ", ".join(address.values()),
        "address": address,
    }


class StandIn:
    """It knows every house in Äuleweg, Vaduz. `spoil` may give another answer to a request."""

    def __init__(self):
        self.requests = []
        self.spoil = lambda number: None

    def __call__(self, request):
        self.requests.append(request)
        if (spoiled := self.spoil(len(self.requests))) is not None:
            return spoiled
        found = re.match(r"(?:Äule|Aeule)weg (\d+)", self.queries[-1]["q"])
        houses = [
            result(47 + int(number) / 1000, house_number=number, road="Äuleweg", town="Vaduz")
            for number in (found.groups() if found else ())
        ]
        return Answer(200, json.dumps(houses).encode())

    @property
    def queries(self):
        return [dict(parse_qsl(urlsplit(request.target).query)) for request in self.requests]


def copied_rows(name="list-geocoded.csv"):
    with Path(name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
