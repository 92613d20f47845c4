"""Looks an address up, more loosely each time, and says what is doubtful about the best find."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from ndd_client.sheets.faults import quote
from ndd_server.cli.geocoding.addresses import Address
from ndd_server.cli.geocoding.agreement import Agreement, Fit, compare, compare_postcodes, mentions
from ndd_server.cli.geocoding.places import Box, Exactness, Place, kilometres
from ndd_server.cli.geocoding.spelling import spelt_out, words

_SAME_HOUSE_KILOMETRES = 0.1
_SAME_TOWN_KILOMETRES = 10.0
_NEXT_TOWN_KILOMETRES = 5.0
_OUTSKIRTS_DEGREES = 0.02  # a postal town reaches past its boundary


class Searcher(Protocol):
    def search(self, text: str, within: Box | None = None) -> list[Place]: ...


class Match(NamedTuple):
    places: Sequence[Place]  # the best first, and then others that fit as well
    exactness: Exactness
    doubts: Sequence[str]


class _Find(NamedTuple):
    place: Place
    fit: Agreement
    left_out: Sequence[str]  # what was written and not asked for, and the place does not have

    @property
    def is_in_town(self) -> bool:
        _, _, town, postcode = self.fit
        return postcode is Fit.SAME or Fit.OTHER not in (town, postcode)

    @property
    def is_on_street(self) -> bool:
        return self.fit.street is Fit.SAME and self.is_in_town

    @property
    def merit(self) -> tuple[int, ...]:
        street, house, town, postcode = self.fit
        nearness = 2 if self.is_in_town else int(town is Fit.SAME)
        return nearness, street, house, town, postcode, not self.left_out

    def is_near(self, towns: Sequence[Place]) -> bool:
        distances = (kilometres(self.place.geocode, town.geocode) for town in towns)
        return (
            self.is_in_town or self.fit.town is Fit.SAME or min(distances) < _NEXT_TOWN_KILOMETRES
        )


def match(address: Address, geocoder: Searcher, area: Box | None = None) -> Match | None:
    """None if not even the town is found. Only places in `area` are looked at."""
    found = _Lookup(address, geocoder, area).run()
    is_rough = found is None or found.exactness is Exactness.TOWN
    if is_rough and len(address.places) > 1 and not address.is_numbered:
        # With no number to mark the street, what was taken for it may be the name of a house.
        street, *places = address.places
        shifted = Address(street, tuple(places), address.postcode, (address.street,))
        second = _Lookup(shifted, geocoder, area).run()
        return second if second and second.exactness is not Exactness.TOWN else found
    return found


class _Lookup:
    def __init__(self, address: Address, geocoder: Searcher, area: Box | None) -> None:
        self._address, self._geocoder, self._area = address, geocoder, area
        self._answers: dict[tuple[str, Box | None], list[Place]] = {}
        self._town_names: list[str] = []

    def run(self) -> Match | None:
        street = self._address.street
        for query in self._wordings() if street else ():
            answer = self._ask(query)
            if named := [t for t in answer if t.is_town and words(t.name) == words(street)]:
                return _town_match(named)
            if self._has_street():
                break
        towns = [] if self._has_street() else self._find_towns()
        self._town_names = [each.name for each in towns]
        if street and towns and not self._has_street():
            self._ask([street], towns[0].box.widened(_OUTSKIRTS_DEGREES))
        for query in self._wordings_of_house() if self._finds() else ():
            if any(each.is_on_street and each.fit.house is Fit.SAME for each in self._finds()):
                break
            self._ask(query)
        # The right town is a better guess than the right street in a town far off.
        finds = [each for each in self._finds() if not towns or each.is_near(towns)]
        if finds:
            return self._judge(max(finds, key=lambda each: each.merit), finds)
        return _town_match(towns) if towns else None

    def _has_street(self) -> bool:
        return any(each.is_on_street for each in self._finds())

    def _wordings(self) -> Iterator[list[str]]:
        """A geocoder finds nothing if one word is unknown to it, so each leaves more out."""
        street, places, postcode, names = self._address
        if names and not self._address.is_numbered:
            yield [names[-1], street, *places]
        yield [street, *places[:1], postcode, *places[1:]]
        yield [street, *places]
        yield [spelt_out(street), *places]
        yield [self._address.with_plain_number(), *places]
        if postcode:
            yield [street, postcode]
        if places:
            yield [street, re.sub(r"\s\d+\w?$", "", places[0])]  # Dublin for Dublin 2
        if len(places) > 1:
            yield [street, *places[1:]]
        yield [" ".join([street, *places])]

    def _wordings_of_house(self) -> Iterator[list[str]]:
        """For when the street is found, and the house is not."""
        address = self._address
        best = max(self._finds(), key=lambda each: each.merit)
        town = address.places[:1] if best.fit.town is Fit.SAME else ()
        where = town or ([address.postcode] if address.postcode else address.places)
        if address.is_numbered:
            yield [address.street, *where]
            yield [address.with_plain_number(), *where]
        if address.names:
            yield [address.names[-1], *where]

    def _find_towns(self) -> list[Place]:
        _, places, postcode, _ = self._address
        queries = [[*places, postcode], places, [postcode, *places[1:]] if postcode else []]
        queries += [places[:1], *(places[at:] for at in range(1, len(places))), [postcode]]
        for query in queries:
            text = ", ".join(filter(None, query))
            found = self._geocoder.search(text, self._area) if text else []
            if towns := [each for each in found if each.is_town]:
                return sorted(towns, key=lambda t: -compare_postcodes(postcode, t.postcode))
        return []

    def _ask(self, query: Sequence[str], within: Box | None = None) -> list[Place]:
        text = ", ".join(filter(None, query))
        if text and (text, within) not in self._answers:
            self._answers[text, within] = self._geocoder.search(text, within or self._area)
        return self._answers.get((text, within), [])

    def _finds(self) -> list[_Find]:
        finds = []
        for (text, _), places in self._answers.items():
            unasked = [each for each in self._address.places if each not in text]
            for place in places:
                fit = compare(self._address, place, self._town_names)
                if fit.street and not (place.is_area and not place.road):
                    left_out = [each for each in unasked if not mentions(place, each)]
                    finds.append(_Find(place, fit, left_out))
        return finds

    def _judge(self, best: _Find, finds: list[_Find]) -> Match:
        rivals = [each.place for each in finds if each.merit[:-1] == best.merit[:-1]]
        doubts = list(self._doubts(best, finds))
        if best.fit.house:
            places = _apart([best.place, *rivals], _SAME_HOUSE_KILOMETRES)
            return Match(places, Exactness.HOUSE, doubts)
        # A street comes in pieces, and the middle one is least far from any of its houses.
        pieces = [each for each in rivals if not each.is_premises and not each.house_number]
        own = [each for each in pieces if each.towns[:1] == best.place.towns[:1]] or [best.place]
        middle = min(own, key=lambda a: sum(kilometres(a.geocode, b.geocode) for b in own))
        places = _apart([middle, *pieces], _SAME_TOWN_KILOMETRES)
        return Match(places, Exactness.STREET, ["only the street was found", *doubts])

    def _doubts(self, best: _Find, finds: list[_Find]) -> Iterator[str]:
        place, (street, house, town, postcode), left_out = best
        if street < Fit.SAME:
            yield f"the street is {quote(place.road or place.label)}"
        if house is Fit.CLOSE:
            yield f"the number is {place.house_number}"
        # The written town, or any town if none was written, may have a street of this name too.
        namesakes = [
            each
            for each in finds
            if each.fit.street is Fit.SAME
            and (each.fit.town > town or Fit.CLOSE is town is postcode)
            and words(" ".join(each.place.towns[:1])) != words(" ".join(place.towns[:1]))
        ]
        if town is Fit.OTHER and (postcode < Fit.SAME or namesakes):
            yield f"it is in {quote(next(iter(place.towns), 'another place'))}"
        elif postcode is Fit.OTHER:
            yield f"its postcode is {place.postcode}"
        elif left_out and postcode < Fit.SAME:
            yield f"it was found only without {quote(left_out[0])}"
        elif namesakes and town is Fit.CLOSE:
            yield "no town is given, and several have this street"


def _town_match(towns: Sequence[Place]) -> Match:
    return Match(_apart(towns, _SAME_TOWN_KILOMETRES), Exactness.TOWN, ["only the town was found"])


def _apart(places: Sequence[Place], least_kilometres: float) -> list[Place]:
    """Without those that are near an earlier one, as a shop is near its building."""
    kept: list[Place] = []
    for place in places:
        if all(kilometres(place.geocode, each.geocode) > least_kilometres for each in kept):
            kept.append(place)
    return kept
