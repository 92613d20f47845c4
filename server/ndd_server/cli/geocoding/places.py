"""What a geocoder finds, read from Nominatim's `jsonv2` format."""

import json
import math
from collections.abc import Mapping
from enum import StrEnum
from typing import Any, NamedTuple

from ndd_server.model.problem import Geocode
from ndd_server.model.transits.sources import GreatCircle

# Nominatim's ranks: a county is 12, a street 26 or 27, and a house 30.
_TOWN_RANK, _STREET_RANK, _HOUSE_RANK = 12, 26, 28
_TOWN_KEYS = (
    *("city", "town", "village", "municipality", "hamlet", "suburb", "borough", "city_district"),
    *("quarter", "neighbourhood", "locality", "isolated_dwelling", "farm", "city_block"),
)
# A bus stop or a stream is often named after a street, and is no place to deliver to.
_NO_PREMISES = frozenset({"highway", "natural", "waterway", "information", "boundary", "place"})


class Exactness(StrEnum):
    HOUSE = "house"
    STREET = "street"
    TOWN = "town"


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def widened(self, degrees: float) -> "Box":
        west, south, east, north = self
        return Box(
            max(west - degrees, -180),
            max(south - degrees, -90),
            min(east + degrees, 180),
            min(north + degrees, 90),
        )


class Place(NamedTuple):
    geocode: Geocode
    label: str  # its whole address
    name: str
    category: str
    rank: int
    box: Box
    parts: Mapping[str, str]  # of its address, such as "road"

    @property
    def is_area(self) -> bool:
        return self.rank < _STREET_RANK

    @property
    def is_town(self) -> bool:
        """Or a part of one, or a postcode. The middle of a state is no use to a driver."""
        return self.is_area and (self.rank >= _TOWN_RANK or bool(self.towns or self.postcode))

    @property
    def is_street(self) -> bool:
        return _STREET_RANK <= self.rank < _HOUSE_RANK

    @property
    def is_premises(self) -> bool:
        return self.rank >= _HOUSE_RANK and self.category not in _NO_PREMISES

    @property
    def house_number(self) -> str:
        return self.parts.get("house_number", "")

    @property
    def road(self) -> str:
        return self.parts.get("road", "")

    @property
    def postcode(self) -> str:
        return self.parts.get("postcode", "")

    @property
    def towns(self) -> list[str]:
        """With the parts of the town that it lies in."""
        # Of two villages, one within the other, only the label has both.
        known = {self.name, *self.parts.values()}
        others = [each for each in self.label.split(", ")[1:] if each not in known]
        towns = [self.parts[key] for key in _TOWN_KEYS if key in self.parts]
        return towns + [each for each in others if not each[:1].isdecimal()]


def read_places(body: bytes) -> list[Place]:
    """Raises ValueError if this is no answer to a search."""
    try:
        if not isinstance(results := json.loads(body), list):
            raise TypeError
        return [_place(each) for each in results]
    except (TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError from error


def kilometres(one: Geocode, other: Geocode) -> float:
    return GreatCircle([one, other]).leg(0, 1)


def _place(result: Any) -> Place:
    geocode = Geocode(float(result["lon"]), float(result["lat"]))
    south, north, west, east = map(float, result["boundingbox"])
    box = Box(west, south, east, north)
    is_on_earth = abs(geocode.longitude) <= 180 and abs(geocode.latitude) <= 90
    if not is_on_earth or not all(map(math.isfinite, box)):
        raise ValueError
    return Place(
        geocode,
        _text(result["display_name"]),
        _text(result.get("name") or ""),
        _text(result.get("category") or ""),
        int(result["place_rank"]),
        box,
        {key: _text(value) for key, value in result["address"].items()},
    )


def _text(value: object) -> str:
    """On one line, with nothing that a spreadsheet's file could not hold."""
    return "".join(c if c.isprintable() else " " for c in str(value)[:500])
