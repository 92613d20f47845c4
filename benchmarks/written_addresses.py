"""The addresses in an OpenStreetMap extract, written in the ways that people write them."""

import random
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import osmium

from ndd_server.model.problem import Geocode


class House(NamedTuple):
    street: str
    number: str
    postcode: str
    town: str
    geocode: Geocode


class Written(NamedTuple):
    style: str
    text: str
    house: House


ORDERS: dict[str, Callable[[House], str]] = {
    "postal": lambda h: f"{h.street} {h.number}, {h.postcode} {h.town}",
    "no postcode": lambda h: f"{h.street} {h.number}, {h.town}",
    "no town": lambda h: f"{h.street} {h.number}, {h.postcode}",
    "no commas": lambda h: f"{h.street} {h.number} {h.postcode} {h.town}",
    "number first": lambda h: f"{h.number} {h.street}, {h.town} {h.postcode}, Liechtenstein",
    "number apart": lambda h: f"{h.street}, {h.number}, {h.postcode} {h.town}",
    "town first": lambda h: f"{h.postcode} {h.town}, {h.street} {h.number}",
    "envelope": lambda h: f"Muster AG\n{h.street} {h.number}\nFL-{h.postcode} {h.town}",
    "floor": lambda h: f"{h.street} {h.number}, 2. Stock, {h.postcode} {h.town}",
    "post box": lambda h: f"{h.street} {h.number}, Postfach 417, LI-{h.postcode} {h.town}",
}
_WITHOUT_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"})
SPELLINGS: dict[str, Callable[[str], str]] = {
    "as mapped": str,
    "abbreviated": lambda text: re.sub("(?<=[Ss]tr)asse", ".", text).replace("Sankt", "St."),
    "sharp s": lambda text: text.replace("trasse", "traße"),
    "ae": lambda text: text.translate(_WITHOUT_UMLAUTS),
    "capitals": str.upper,
    "bare": lambda text: (
        unicodedata.normalize("NFD", text).encode("ascii", "ignore").decode().lower()
    ),
}


def read_houses(extract: Path) -> list[House]:
    """Those in Liechtenstein that have a whole address. Of several numbers, the first is taken."""
    houses = []
    numbered = osmium.filter.KeyFilter("addr:housenumber")
    for each in osmium.FileProcessor(extract).with_locations().with_filter(numbered):
        tags = [
            each.tags.get(f"addr:{k}") or "" for k in ("street", "housenumber", "postcode", "city")
        ]
        street, number, postcode, town = tags
        if not all(tags) or not re.fullmatch(r"94[89]\d", postcode):
            continue
        if isinstance(each, osmium.osm.Node):
            points = {(each.lon, each.lat)}
        elif isinstance(each, osmium.osm.Way):
            points = {(node.lon, node.lat) for node in each.nodes}
        else:
            continue
        middle = Geocode(*(sum(axis) / len(points) for axis in zip(*points, strict=True)))
        houses.append(House(street, re.split("[;,]", number)[0], postcode, town, middle))
    return houses


def sample(houses: list[House], count: int, part: int) -> list[Written]:
    """Parts with different numbers share no house."""
    shuffled, chance = random.Random(0).sample(houses, len(houses)), random.Random(part)
    written = []
    for house in shuffled[part * count : (part + 1) * count]:
        order, spelling = chance.choice(list(ORDERS)), chance.choice(list(SPELLINGS))
        text = SPELLINGS[spelling](ORDERS[order](house))
        written.append(Written(f"{order}, {spelling}", text, house))
    return written
