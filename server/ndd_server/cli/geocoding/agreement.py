"""How far a place that was found is the address that was written.

A geocoder gives its nearest guess with no sign of how near it is: Old Road for Road, or the same
street in the next town. So each part of its answer is looked for in what the planner wrote.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from ndd_server.cli.geocoding.addresses import Address
from ndd_server.cli.geocoding.places import Place
from ndd_server.cli.geocoding.spelling import LEADING_TYPES, QUALIFIERS, words


class Fit(IntEnum):
    OTHER = 0
    CLOSE = 1  # or there is nothing to compare
    SAME = 2


class Agreement(NamedTuple):
    street: Fit
    house: Fit
    town: Fit
    postcode: Fit


def compare(address: Address, place: Place, town_names: Iterable[str] = ()) -> Agreement:
    """`town_names` are what the map calls the written town, such as Wien for Vienna."""
    line = words(address.street)
    street, span = _compare_street(line, place)
    house = _compare_number(line, span, place.house_number) if span else Fit.OTHER
    rest = [*line[: span.start], *line[span.stop :]] if span else []
    if house < Fit.SAME and _is_named(address, place, street):
        street, house, rest = Fit.SAME, Fit.SAME, []
    rest = [word for word in rest if not word[0].isdecimal()]
    written = [*map(words, (*address.places, *address.names, *town_names)), rest]
    postcode = compare_postcodes(address.postcode, place.postcode)
    country = words(place.parts.get("country", ""))
    names_a_town = any(each and each != country for each in (*map(words, address.places), rest))
    if any(_find(words(name), each) for name in _names(place.towns) for each in written):
        town = Fit.SAME
    elif names_a_town or (address.postcode and postcode < Fit.SAME):
        town = Fit.OTHER
    else:
        town = Fit.CLOSE
    return Agreement(street, house, town, postcode)


def mentions(place: Place, text: str) -> bool:
    """Whether the place's address has some word of the text, such as its state's code."""
    known = {word for part in place.parts.values() for word in words(part.replace("-", " "))}
    return not known.isdisjoint(words(text))


def compare_postcodes(written: str, found: str) -> Fit:
    """A map guesses many postcodes from the neighbours, so their last characters may differ."""
    # A spreadsheet drops a leading zero.
    one, other = (re.sub(r"\W", "", each).casefold().lstrip("0") for each in (written, found))
    if not one or not other:
        return Fit.CLOSE
    shorter = min(len(one), len(other))
    shared = next((at for at in range(shorter) if one[at] != other[at]), shorter)
    if one == other or shared == shorter >= 5:
        return Fit.SAME
    return Fit.CLOSE if shared >= min(shorter, max(3, shorter - 3)) else Fit.OTHER


def _compare_street(line: list[str], place: Place) -> tuple[Fit, range | None]:
    """With where its name stands in the line."""
    # In some villages, houses are numbered with no street.
    streets = [place.road] if place.road else place.towns if place.house_number else []
    for name in map(words, _names(streets)):
        if span := _find(name, line) or _find_without_first_names(name, line):
            beside = {*line[max(span.start - 1, 0) : span.start], *line[span.stop : span.stop + 1]}
            is_qualified = any(not mentions(place, word) for word in beside & QUALIFIERS)
            return Fit.CLOSE if is_qualified else Fit.SAME, span
    # The geocoder may know a name of the street's that it does not show.
    named = [at for at, word in enumerate(line) if not word[0].isdecimal()]
    if named and (place.is_street or place.house_number):
        span = range(named[0], named[-1] + 1)
        if not place.house_number or _compare_number(line, span, place.house_number):
            return Fit.CLOSE, span
    return Fit.OTHER, None


def _compare_number(line: list[str], street: range, found: str) -> Fit:
    """The house's number is the one beside the street: 12 in both 3/12 High St and Gasse 12/3."""
    written: set[str] = set()
    houses: set[str] = set()  # without their flats
    for at, step in (street.start - 1, -1), (street.stop, 1):
        while 0 <= at < len(line) and line[at] in QUALIFIERS:
            at += step
        if 0 <= at < len(line) and line[at][0].isdecimal():
            written |= {line[at], re.sub(r"[-/](?=[a-z]$)", "", line[at])}
            houses.update(line[at].split("/")[min(step, 0)].split("-"))
    numbers = {"".join(words(each)) for each in re.split("[;,]", found)} - {""}
    numbers |= {piece for each in numbers for piece in re.split("[-/]", each)}
    if (written | houses) & numbers:
        return Fit.SAME
    digits = [{re.split(r"\D", each)[0] for each in side} - {""} for side in (houses, numbers)]
    return Fit.CLOSE if digits[0] & digits[1] else Fit.OTHER


def _is_named(address: Address, place: Place, street: Fit) -> bool:
    """Whether it is a building or a business that the address names."""
    name = words(place.name)
    if not place.is_premises or any(name == words(each) for each in (place.road, *place.towns)):
        return False
    if name and name == words(address.street) and not address.is_numbered:
        # After a building's name comes its street, which a stop or a car park may be named for.
        return bool(address.places or address.postcode) and not address.names
    is_elsewhere = street < Fit.SAME or (address.is_numbered and place.house_number)
    return not is_elsewhere and any(name == words(each) for each in address.names)


def _names(labels: Iterable[str]) -> Iterator[str]:
    """A label may hold the name in two languages, or add to it, as Halle (Saale) does."""
    for label in labels:
        yield from dict.fromkeys([label, *re.split(r" - | ?/ ?| \(.*", label)])


def _find(name: Sequence[str], line: Sequence[str]) -> range | None:
    """Its words may be joined, split or in another order."""
    whole = "".join(name)
    for start in range(len(line) if whole else 0):
        for stop in range(start + 1, min(start + len(name) + 3, len(line)) + 1):
            if "".join(line[start:stop]) == whole or sorted(line[start:stop]) == sorted(name):
                return range(start, stop)
    return None


def _find_without_first_names(name: Sequence[str], line: Sequence[str]) -> range | None:
    """Via Garibaldi and Via G. Garibaldi are Via Giuseppe Garibaldi."""
    if len(name) < 3 or name[0] not in LEADING_TYPES:
        return None
    initials = [word[0] for word in name[1:-1]]
    return _find([name[0], name[-1]], line) or _find([name[0], *initials, name[-1]], line)
