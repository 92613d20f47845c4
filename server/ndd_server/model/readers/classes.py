"""Reads vehicle classes and cost classes."""

import math
from collections import defaultdict
from typing import NamedTuple

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.checks.numbers import MAX_PRICE, in_range, upper_bound
from ndd_server.model.checks.sizes import MAX_DEFINITIONS, MAX_LAYERS, within
from ndd_server.model.problem import Dimension, Rates
from ndd_server.model.readers.context import Reading
from ndd_server.model.readers.generators import ROAD_FOR, BuiltIn, Generators, PlannedLayer
from ndd_server.model.readers.transit_rules import Rules
from ndd_server.model.transit import Source

_RATE_FIELDS = tuple(f"{name}CostCoef" for name in Rates._fields)
_NO_RATES = Rates()

_Attributes = list[tuple[model_pb2.VehicleClass.Attribute, FieldPath]]


class ClassDimension(NamedTuple):
    layers: tuple[PlannedLayer, ...]
    task_coef: float
    location_coef: float


class VehicleClass(NamedTuple):
    dimensions: tuple[ClassDimension, ...]
    rules: tuple[int, ...]
    path: FieldPath


class CostClass(NamedTuple):
    fixed_cost: float
    rates: tuple[Rates, ...]  # by dimension
    overtime_after: float = math.inf
    overtime_rate: float = 0.0


def read_class(
    reading: Reading,
    part: model_pb2.VehicleClass,
    generators: Generators,
    rules: Rules,
    path: FieldPath,
) -> VehicleClass:
    attributes: defaultdict[int | None, _Attributes] = defaultdict(list)
    reading.check_deadline()
    within(len(part.attributes), MAX_DEFINITIONS, "attributes", path.at("attributes"))
    for index, attribute in enumerate(part.attributes[:MAX_DEFINITIONS]):
        here = path.at("attributes", index)
        number = reading.dimensions.names.find(attribute.dimensionId, here, "dimensionId")
        attributes[number].append((attribute, here))
    if None in attributes:
        generators.all_readable = False
    dimensions = tuple(
        ClassDimension(
            _read_layers(reading, attributes[number], dimension, generators, path),
            _last_coefficient(reading, attributes[number], "taskCoef"),
            _last_coefficient(reading, attributes[number], "locationCoef"),
        )
        for number, dimension in enumerate(reading.dimensions.all)
    )
    return VehicleClass(reading.intern(dimensions), rules.find(part.transitRuleIds, path), path)


def read_cost_class(
    reading: Reading, part: model_pb2.VehicleCostClass, path: FieldPath
) -> CostClass:
    fixed_cost = in_range(part.fixedCost, path, "fixedCost", largest=MAX_PRICE)
    rates: dict[int | None, Rates] = {}
    for index, attribute in enumerate(part.attributes):
        here = path.at("attributes", index)
        dimension = find_new_dimension(reading, attribute.dimensionId, set(rates), here)
        rates[dimension] = Rates(
            *(reading.rates.read(getattr(attribute, field), here, field) for field in _RATE_FIELDS)
        )
    by_dimension = (rates.get(number, _NO_RATES) for number in range(len(reading.dimensions.all)))
    overtime = _read_overtime(reading, part, path)
    return CostClass(fixed_cost, reading.intern(tuple(by_dimension)), *overtime)


def _read_overtime(
    reading: Reading, part: model_pb2.VehicleCostClass, path: FieldPath
) -> tuple[float, float]:
    """Returns the span at which it begins and its rate. Without both there is none."""
    after, rate, errors = math.inf, 0.0, path.findings.error_count
    if has_start := part.HasField("overtimeAfter"):
        reading.dimensions.note_timed_use(path, "overtimeAfter")
        after = upper_bound(part.overtimeAfter, path, "overtimeAfter")
    if part.HasField("overtimeCostCoef"):
        reading.dimensions.note_timed_use(path, "overtimeCostCoef")
        rate = reading.rates.read(part.overtimeCostCoef, path, "overtimeCostCoef")
    if rate and not has_start:
        path.at("overtimeCostCoef").warn("NO_EFFECT", "it counts only with overtimeAfter")
    elif has_start and not rate and path.findings.error_count == errors:
        path.at("overtimeAfter").warn("NO_EFFECT", "with no overtimeCostCoef, overtime is free")
    return (after, rate) if rate and after < math.inf else (math.inf, 0.0)


def find_new_dimension(
    reading: Reading, user_id: str, taken: set[int | None], path: FieldPath
) -> int | None:
    """For lists that may name each dimension only once."""
    dimension = reading.dimensions.names.find(user_id, path, "dimensionId")
    if dimension is not None and dimension in taken:
        path.at("dimensionId").error(
            "DUPLICATE_ID", f"an earlier entry is also for the dimension {quote(user_id)}"
        )
    return dimension


def _read_layers(
    reading: Reading,
    attributes: _Attributes,
    dimension: Dimension,
    generators: Generators,
    class_place: FieldPath,
) -> tuple[PlannedLayer, ...]:
    road = ROAD_FOR.get(dimension.kind)
    if road and not any(attribute.transitGeneratorId for attribute, _ in attributes):
        return (PlannedLayer(road, _last_coefficient(reading, attributes, "transitCoef")),)
    layers: dict[Source | BuiltIn, tuple[float, FieldPath]] = {}
    for attribute, path in attributes:
        coefficient = _last_coefficient(reading, [(attribute, path)], "transitCoef")
        if not attribute.transitGeneratorId:
            if coefficient != 1:
                path.at("transitCoef").warn(
                    "NO_EFFECT", "transitCoef scales only its own attribute's generator"
                )
        elif generator := generators.find(attribute.transitGeneratorId, dimension, path):
            for hidden in _hidden_by(generator):
                if hidden in layers:
                    layers.pop(hidden)[1].at("transitGeneratorId").warn(
                        "OVERRIDDEN_ATTRIBUTE", "a later generator has every pair that this one has"
                    )
            layers[generator] = (coefficient, path)
    if not within(
        len(layers), MAX_LAYERS, "generators on a dimension", class_place.at("attributes")
    ):
        generators.all_readable = False
    return tuple(PlannedLayer(generator, entry[0]) for generator, entry in layers.items())


def _hidden_by(generator: Source | BuiltIn) -> list[Source | BuiltIn]:
    return list(BuiltIn) if isinstance(generator, BuiltIn) else [generator]


def _last_coefficient(reading: Reading, attributes: _Attributes, field: str) -> float:
    coefficient = 1.0
    for attribute, path in attributes:
        if attribute.HasField(field):  # type: ignore[arg-type]  # the stubs want a literal
            coefficient = reading.multipliers.read(getattr(attribute, field), path, field)
    return coefficient
