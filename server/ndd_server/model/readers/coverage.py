"""Checks that each vehicle's layers have every leg it could drive, and finds who needs roads."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from ndd_server.model.checks.findings import quote
from ndd_server.model.problem import DimensionKind, Geocode, Location
from ndd_server.model.readers.context import Reading
from ndd_server.model.readers.fleet import PlannedVehicle
from ndd_server.model.readers.generators import BuiltIn, PlannedLayer
from ndd_server.model.readers.locations import is_on_earth, location_place
from ndd_server.model.readers.reach import Legs, Mask, drivable_legs, missing_legs
from ndd_server.model.transit import Source

_MISSING_LEGS_NAMED = 5  # for each class and dimension


class Coverage:
    def __init__(self, reading: Reading, locations: Sequence[Location], served: Mask) -> None:
        self.needs_roads: Mask = np.zeros(len(locations), np.bool_)
        self.uses_plane = False
        self._reading = reading
        self._locations = locations
        self._served = served
        self._all_stops = np.flatnonzero(served.any(axis=0))
        self._no_geocode = np.array([path.geocode is None for path in locations], np.bool_)
        self._lacks_geocode: dict[int, BuiltIn] = {}
        self._complete: dict[tuple[object, ...], bool] = {}
        self._reported: set[tuple[object, int]] = set()

    def check_vehicle(self, vehicle: PlannedVehicle) -> None:
        self._reading.check_deadline()
        drivable = drivable_legs(self._served[vehicle.number], vehicle.shifts)
        for number, dimension in enumerate(vehicle.vehicle_class.dimensions):
            generators = [layer.generator for layer in dimension.layers]
            built_in = next((kind for kind in generators if isinstance(kind, BuiltIn)), None)
            tables = _tables(dimension.layers)
            if built_in:
                above = _tables(dimension.layers[generators.index(built_in) :])
                for legs in drivable:
                    if not self._has_all(above, legs):
                        self._use_geocodes(built_in, tables, legs)
            elif self._reading.dimensions.all[number].kind is not DimensionKind.CAPACITY:
                for legs in drivable:
                    if not self._has_all(tables, legs):
                        self._report_missing_legs(vehicle, number, tables, legs)

    def check_geocodes(self) -> None:
        """To be called once every vehicle has been checked."""
        for index, location in enumerate(self._locations):
            if generator := self._lacks_geocode.get(index):
                location_place(self._reading, index, location.id, location.name).at(
                    "geocode"
                ).error(
                    "MISSING_GEOCODE",
                    f"{generator.value} needs a geocode, as no set or matrix has all its legs",
                )
            elif location.geocode and not is_on_earth(location.geocode):
                path = location_place(self._reading, index, location.id, location.name).at(
                    "geocode"
                )
                fault = (
                    f"longitude {location.geocode.longitude:g}, latitude "
                    f"{location.geocode.latitude:g} is not within ±180 and ±90 degrees"
                )
                if is_on_earth(Geocode(*reversed(location.geocode))):
                    fault += " (are the two swapped?)"
                if self.needs_roads[index]:
                    path.error("BAD_GEOCODE", f"{fault}; for plane coordinates use euclidean")
                elif not self.uses_plane:
                    path.warn_once("GEOCODE_OFF_EARTH", fault)

    def _has_all(self, tables: tuple[Source, ...], legs: Legs) -> bool:
        # Vehicles with different jobs mostly share complete data, which one pass then shows.
        is_among_stops = legs.origins is legs.destinations
        if is_among_stops and self._is_complete(tables, Legs(self._all_stops, self._all_stops)):
            return True
        return self._is_complete(tables, legs)

    def _is_complete(self, tables: tuple[Source, ...], legs: Legs) -> bool:
        if not tables:
            return legs.go_nowhere()
        key = (frozenset(tables), *(self._reading.intern(side.tobytes()) for side in legs))
        if key not in self._complete:
            self._complete[key] = not any(missing_legs(self._reading, tables, legs))
        return self._complete[key]

    def _use_geocodes(self, generator: BuiltIn, tables: tuple[Source, ...], legs: Legs) -> None:
        if generator is BuiltIn.PLANE:
            self.uses_plane = True
        for outward in (True, False):
            ends, others = legs if outward else (legs.destinations, legs.origins)
            if generator is not BuiltIn.PLANE:
                self.needs_roads[ends] = True
            bare = ends[self._no_geocode[ends]]
            if not bare.size:
                continue
            bare = bare[~np.isin(bare, list(self._lacks_geocode))]
            if self._is_complete(tables, Legs(bare, others) if outward else Legs(others, bare)):
                continue
            for end in bare[:, None]:
                own = Legs(end, others) if outward else Legs(others, end)
                if any(missing_legs(self._reading, tables, own)):
                    self._lacks_geocode[int(end[0])] = generator

    def _report_missing_legs(
        self, vehicle: PlannedVehicle, dimension: int, tables: tuple[Source, ...], legs: Legs
    ) -> None:
        path = vehicle.vehicle_class.path
        if (path, dimension) in self._reported:
            return
        self._reported.add((path, dimension))
        missing = missing_legs(self._reading, tables, legs)
        for origin, destination in islice(missing, _MISSING_LEGS_NAMED):
            path.at("attributes").error(
                "MISSING_TRANSIT",
                f"no generator on {quote(self._reading.dimensions.all[dimension].id)} has a value "
                f"from {quote(self._locations[origin].id)} to "
                f"{quote(self._locations[destination].id)}, which vehicle {quote(vehicle.id)} "
                "could drive",
            )


def _tables(layers: Sequence[PlannedLayer]) -> tuple[Source, ...]:
    return tuple(layer.generator for layer in layers if not isinstance(layer.generator, BuiltIn))
