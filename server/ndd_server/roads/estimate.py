"""Stands in for roads with great circles."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ndd_server.errors import Finding
from ndd_server.model.problem import Geocode, Location
from ndd_server.model.road_network import RoadTables
from ndd_server.model.transit import Layer
from ndd_server.model.transits.sources import GreatCircle
from ndd_server.roads.settings import RoadSettings

ESTIMATED_ROADS = "ESTIMATED_ROADS"

_DEFAULTS = RoadSettings()


@dataclass(frozen=True, slots=True)
class EstimatedRoads:
    detour_factor: float = _DEFAULTS.detour_factor
    speed_kmh: float = _DEFAULTS.speed_kmh

    def tables(
        self, locations: Sequence[Location], needed: Sequence[int], deadline: float
    ) -> RoadTables:
        source = GreatCircle([location.geocode for location in locations])
        message = (
            "this server has no road service, so roads are estimated: "
            f"great circles x {self.detour_factor:g}, at {self.speed_kmh:g} km/h"
        )
        return RoadTables(
            seconds=Layer(source, self.detour_factor / self.speed_kmh * 3600),
            kilometres=Layer(source, self.detour_factor),
            warnings=(Finding(ESTIMATED_ROADS, "model.vehicleClasses", message),),
        )

    def shapes(
        self, routes: Sequence[Sequence[Geocode]], deadline: float
    ) -> list[list[list[Geocode]]]:
        return [[list(ends) for ends in pairwise(points)] for points in routes]
