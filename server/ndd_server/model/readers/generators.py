"""Reads transit generators, declared and built in."""

import enum
from collections.abc import Sequence
from typing import NamedTuple

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.checks.names import Names
from ndd_server.model.problem import Dimension, DimensionKind
from ndd_server.model.readers.context import Reading
from ndd_server.model.transit import Source
from ndd_server.model.transits.tables import read_table


class BuiltIn(enum.Enum):
    """A generator that works from geocodes."""

    ROAD_TIME = "roadnetwork_time"
    ROAD_DISTANCE = "roadnetwork_distance"
    PLANE = "euclidean"


ROAD_FOR = {DimensionKind.TIME: BuiltIn.ROAD_TIME, DimensionKind.DISTANCE: BuiltIn.ROAD_DISTANCE}


class PlannedLayer(NamedTuple):
    """A layer as it is known before the road network has been asked."""

    generator: Source | BuiltIn
    coefficient: float


class Generators:
    def __init__(self, reading: Reading, parts: Sequence[model_pb2.TransitGenerator]) -> None:
        self._names = Names("transit generator")
        self._generators: list[Source | BuiltIn | None] = []  # None: the dimension's own roads
        self._unused: dict[int, FieldPath] = {}
        self.all_readable = True
        built_in = {generator.value: generator for generator in BuiltIn}
        for index, part in enumerate(parts):
            reading.check_deadline()
            path = reading.root.at("transitGenerators", index).named("generator", part.id)
            self._names.declare(part.id, index, path)
            errors = path.findings.error_count
            if table := read_table(part, reading.limits, path):
                reading.amounts.note(table.largest, table.path)
                self._generators.append(table.source(reading.locations.index))
                self._unused[index] = path
            elif path.findings.error_count > errors:
                self.all_readable = False
                self._generators.append(BuiltIn.PLANE)  # any stand-in; the model is refused
            else:
                self._generators.append(built_in.get(part.id))
        for name, generator in built_in.items():
            self._names.index.setdefault(name, len(self._generators))
            self._generators.append(generator)

    def find(self, user_id: str, dimension: Dimension, path: FieldPath) -> Source | BuiltIn | None:
        """`place` is the class's attribute. None follows an error."""
        index = self._names.find(user_id, path, "transitGeneratorId")
        if index is None:
            self.all_readable = False
            return None
        self._unused.pop(index, None)
        own_road = ROAD_FOR.get(dimension.kind)
        generator = self._generators[index] or own_road
        if generator is None:
            path.at("transitGeneratorId").error(
                "NO_TRANSIT_DATA",
                f"the generator {quote(user_id)} has no data, and the road network has none for "
                f"the capacity dimension {quote(dimension.id)}",
            )
        elif own_road and generator is not own_road and generator in ROAD_FOR.values():
            path.at("transitGeneratorId").warn(
                "CROSSED_GENERATOR",
                f"{user_id} fills the {dimension.kind.name.lower()} dimension "
                f"{quote(dimension.id)}; its own is {own_road.value}",
            )
        return generator

    def warn_of_unused(self) -> None:
        for path in self._unused.values():
            path.warn("NO_EFFECT", "no vehicle class names this generator")
