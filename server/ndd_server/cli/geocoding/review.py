"""Settles each match beside the others, which show where the round is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_client.sheets.faults import quote
from ndd_server.cli.geocoding.matching import Match
from ndd_server.cli.geocoding.places import Exactness, Place, kilometres
from ndd_server.model.problem import Geocode
from ndd_server.model.transits.sources import GreatCircle

_FAR_KILOMETRES = 20.0
_FAR_RATIO = 4.0  # to the distance from the middle within which most customers lie
_MOST = 0.75
_COMPANY = 3  # so many trusted neighbours make a far place a second area, and no mistake


class Verdict(NamedTuple):
    place: Place | None
    exactness: Exactness | None
    doubt: str  # empty if nobody need check it


def review(matches: Sequence[Match], given: Sequence[Geocode]) -> list[Verdict]:
    """`given` are the coordinates that the file had."""
    trusted = {
        *given,
        *(m.places[0].geocode for m in matches if len(m.places) == 1 and not m.doubts),
    }
    settled = {*given, *(m.places[0].geocode for m in matches if len(m.places) == 1)}
    spread = _Spread(sorted(settled), sorted(trusted)) if settled else None
    return [_verdict(match, spread) for match in matches]


class _Spread:
    def __init__(self, points: list[Geocode], trusted: list[Geocode]) -> None:
        self._trusted, self._count = trusted, len(points)
        self.middle = Geocode(*np.sort(points, axis=0)[len(points) // 2].tolist())
        usual = np.sort(_distances(self.middle, points))[int(_MOST * (len(points) - 1))]
        self._far = max(_FAR_KILOMETRES, _FAR_RATIO * float(usual))

    def is_far(self, point: Geocode) -> bool:
        if self._count < 3 or kilometres(self.middle, point) <= self._far:
            return False
        others = [each for each in self._trusted if each != point]
        return int((_distances(point, others) < _FAR_KILOMETRES).sum()) < _COMPANY


def _verdict(match: Match, spread: _Spread | None) -> Verdict:
    places, doubts = list(match.places), list(match.doubts)
    if spread:
        places.sort(key=lambda each: spread.is_far(each.geocode))
    place = places[0]
    if len(places) > 1:
        away = _in_words(kilometres(place.geocode, places[1].geocode))
        doubts.append(f"it is ambiguous: {quote(places[1].label)}, {away} away, fits as well")
    if spread and spread.is_far(place.geocode):
        away = _in_words(kilometres(spread.middle, place.geocode))
        doubts.append(f"it is far from the others: {away} from their middle")
    return Verdict(place, match.exactness, "; ".join(doubts))


def _distances(origin: Geocode, points: list[Geocode]) -> NDArray[np.float64]:
    earth = GreatCircle([origin, *points])
    return earth.between(np.zeros(1, np.intp), np.arange(1, len(points) + 1))


def _in_words(distance: float) -> str:
    return f"{distance * 1000:.0f} m" if distance < 1 else f"{distance:,.0f} km"
