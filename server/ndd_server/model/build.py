"""Turns a Model into a Problem, or says everything that is wrong with it."""

import math
from collections.abc import Sequence

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath, Findings
from ndd_server.model.checks.numbers import FLOAT32_MAX
from ndd_server.model.checks.sizes import check_sizes, max_plan_visits
from ndd_server.model.checks.wire import check_message
from ndd_server.model.limits import Limits
from ndd_server.model.problem import Location, Problem, Task
from ndd_server.model.readers.closures import with_calendar
from ndd_server.model.readers.context import Reading
from ndd_server.model.readers.coverage import Coverage
from ndd_server.model.readers.dimensions import Dimensions
from ndd_server.model.readers.fleet import (
    PlannedVehicle,
    declare_vehicles,
    finish_vehicle,
    read_fleet,
)
from ndd_server.model.readers.generators import BuiltIn, Generators, PlannedLayer
from ndd_server.model.readers.jobs import read_jobs
from ndd_server.model.readers.locations import is_on_earth, read_locations
from ndd_server.model.readers.reach import served_locations
from ndd_server.model.readers.skills import FleetSkills
from ndd_server.model.readers.traps import warn_of_skipped_depots, warn_of_stray_geocodes
from ndd_server.model.road_network import RoadNetwork, RoadTables
from ndd_server.model.transit import Layer, Transit
from ndd_server.model.transits.sources import PlaneDistance
from ndd_server.model.transits.tables import read_table

__all__ = ["build_problem", "check_sizes", "check_transits"]

_LONGEST_ROAD_LEG = 1e7  # in seconds, the smallest unit
_TERMS_A_STOP = 16  # legs, quantities, waits and breaks, each with its cost, and some to spare


def build_problem(
    model: model_pb2.Model, limits: Limits, roads: RoadNetwork, deadline: float
) -> Problem:
    """Raises InvalidRequestError. `deadline` is on the `time.monotonic` clock."""
    check_sizes(model, limits)
    check_message(model, "model")
    root = FieldPath(Findings(), "model")
    dimensions = Dimensions(model.dimensions, root.at("dimensions"))
    reading = Reading(root, dimensions, limits, deadline)
    declare_vehicles(reading, model.vehicles)
    locations = read_locations(reading, model.locations)
    jobs, tasks = read_jobs(reading, model.jobs, FleetSkills(reading, model.vehicles))
    generators = Generators(reading, model.transitGenerators)
    fleet = read_fleet(reading, model, generators)

    served = served_locations(jobs, tasks, len(model.vehicles), len(locations))
    coverage = Coverage(reading, locations, served)
    if generators.all_readable:
        for vehicle in fleet:
            coverage.check_vehicle(vehicle)
        coverage.check_geocodes()
        if coverage.needs_roads.any():
            warn_of_stray_geocodes(reading, locations)
    warn_of_skipped_depots(reading, locations, fleet)
    _check_totals(reading, len(reading.tasks.index), by_road=bool(coverage.needs_roads.any()))
    _warn_if_pointless(reading, model, fleet)
    root.findings.raise_errors()

    needed = _road_locations(locations, tasks, coverage)
    road_tables = roads.tables(locations, needed, deadline) if needed else None
    transits = _make_transits(reading, fleet, locations, road_tables)
    ids = [task.id + jobs[task.job].id + locations[task.location].id for task in tasks]
    problem = Problem(
        dimensions=tuple(dimensions.all),
        week_length=dimensions.week_length,
        period_length=dimensions.period_length,
        locations=locations,
        tasks=tasks,
        jobs=jobs,
        vehicles=tuple(finish_vehicle(reading, vehicle, transits) for vehicle in fleet),
        task_index=reading.tasks.index,
        vehicle_index=reading.vehicles.index,
        off_road=road_tables.off_road if road_tables else frozenset(),
        warnings=(*(road_tables.warnings if road_tables else ()), *root.findings.warnings()),
        mean_stop_id_bytes=len("".join(ids).encode()) / max(len(ids), 1),
        calendar=dimensions.calendar,
        calendar_fields=dimensions.calendar_fields,
    )
    return with_calendar(reading, problem, fleet)


def check_transits(generator: model_pb2.TransitGenerator, limits: Limits) -> None:
    """Checks a set or matrix that is to be stored apart from any model."""
    check_message(generator)
    path = FieldPath(Findings(), "").named("generator", generator.id)
    if read_table(generator, limits, path) is None and not path.findings.error_count:
        path.at("matrix").error("NO_TRANSIT_DATA", "give a transitSet or a matrix to store")
    path.findings.raise_errors()


def _check_totals(reading: Reading, task_count: int, *, by_road: bool) -> None:
    """Refuses numbers that pass one by one, but whose product could overflow a response."""
    factors = (reading.amounts, reading.multipliers, reading.rates)
    amount = max(reading.amounts.size, _LONGEST_ROAD_LEG if by_road else 1.0)
    visits = max_plan_visits(task_count, max(1, reading.dimensions.period_length))
    # Lateness builds up along a route and is paid at every stop, hence the square.
    terms = _TERMS_A_STOP * len(reading.dimensions.all) * visits**2
    if math.prod([amount, reading.multipliers.size, reading.rates.size, terms]) > FLOAT32_MAX:
        largest = max(factors, key=lambda factor: factor.size)
        (largest.path or reading.root).error(
            "NUMBER_TOO_LARGE",
            f"quantities up to {amount:g}, coefficients up to {reading.multipliers.size:g} and "
            f"cost coefficients up to {reading.rates.size:g} could add up to more than a 32-bit "
            "float holds; use larger units",
        )


def _warn_if_pointless(
    reading: Reading, model: model_pb2.Model, fleet: Sequence[PlannedVehicle]
) -> None:
    costs = [vehicle.cost_class for vehicle in fleet]
    if not model.jobs:
        reading.root.at("jobs").warn("NO_JOBS", "there is nothing to plan")
    elif not model.vehicles:
        reading.root.at("vehicles").warn("NO_VEHICLES", "with no vehicle, every job is left out")
    elif costs and not (
        reading.has_window_cost
        or any(cost.fixed_cost or any(map(any, cost.rates)) for cost in costs)
        or any(vehicle.period_cost or vehicle.cost_class.overtime_rate for vehicle in fleet)
    ):
        reading.root.at("vehicleCostClasses").warn(
            "NO_COST", "nothing has a cost, so a long route is as good as a short one"
        )


def _road_locations(
    locations: Sequence[Location], tasks: Sequence[Task], coverage: Coverage
) -> list[int]:
    if not coverage.needs_roads.any():
        return []
    # Evaluate also runs jobs on vehicles that are barred from them.
    wanted = coverage.needs_roads.copy()
    wanted[[task.location for task in tasks]] = True
    return [
        index
        for index, location in enumerate(locations)
        if wanted[index] and location.geocode and is_on_earth(location.geocode)
    ]


def _make_transits(
    reading: Reading,
    fleet: Sequence[PlannedVehicle],
    locations: Sequence[Location],
    roads: RoadTables | None,
) -> dict[tuple[PlannedLayer, ...], Transit]:
    stacks = dict.fromkeys(
        dimension.layers for vehicle in fleet for dimension in vehicle.vehicle_class.dimensions
    )
    built_in = {}
    if any(layer.generator is BuiltIn.PLANE for stack in stacks for layer in stack):
        plane = PlaneDistance([location.geocode for location in locations])
        built_in[BuiltIn.PLANE] = Layer(plane, 1.0)
    if roads:
        units = reading.dimensions
        built_in[BuiltIn.ROAD_TIME] = _scaled(roads.seconds, 1 / units.unit_seconds)
        built_in[BuiltIn.ROAD_DISTANCE] = _scaled(roads.kilometres, 1 / units.unit_kilometres)
    transits = {}
    for stack in stacks:
        layers = []
        for generator, coefficient in stack:
            if not isinstance(generator, BuiltIn):
                layers.append(Layer(generator, coefficient))
            elif generator in built_in:  # roads that no leg needs were not asked for
                layers.append(_scaled(built_in[generator], coefficient))
        transits[stack] = reading.intern(Transit(tuple(layers)))
    return transits


def _scaled(layer: Layer, factor: float) -> Layer:
    return Layer(layer.source, layer.scale * factor)
