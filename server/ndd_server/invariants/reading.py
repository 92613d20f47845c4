"""An instance whose required fields are all set, as plain values."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.invariants.columns import read_columns
from ndd_server.invariants.names import quote
from ndd_server.stopping import check_stop

_ATTRIBUTES = attrgetter("attributes")


class Rule(NamedTuple):
    id: str
    dimension_id: str
    from_stop: int
    to_stop: int
    start: float
    end: float


class Route(NamedTuple):
    vehicle_id: str
    day: int
    stop_ids: list[int]
    sequences: list[int]
    location_ids: list[str]
    task_ids: list[str]
    job_ids: list[str]
    legs: list[tuple[int, int]]
    rules: list[Rule]

    def __str__(self) -> str:
        return f"the route of vehicle {quote(self.vehicle_id)} on day {self.day}"


class Attributes(NamedTuple):
    """Holds the attributes of every stop, or of every inter-stop, in order."""

    counts: list[int]  # for each stop or inter-stop
    dimension_ids: list[str]  # for each attribute


class Instance(NamedTuple):
    routes: list[Route]
    stops: Attributes
    legs: Attributes
    numbers: dict[str, NDArray[np.float32]]  # every value of each float field, by its path
    columns: Any  # see read_columns


def read_instance(instance: SolutionResponse.SolutionInstance) -> Instance:
    columns = read_columns(instance)
    # A slice of a repeated field is a list, and is quicker to get than its items one by one.
    stop, leg = columns.routes.stops, columns.routes.interStops
    ids, sequences, locations = stop.id[:], stop.sequence[:], stop.locationId[:]
    tasks, jobs = stop.taskId[:], stop.jobId[:]
    ends = list(zip(leg.fromStopId[:], leg.toStopId[:], strict=True))
    rules = _rules(columns.routes.transitRuleAttributes)

    routes = []
    stops, legs = (Attributes([], owner.attributes.dimId[:]) for owner in (stop, leg))
    rules_read = 0
    for route in instance.routes[:]:
        check_stop()
        own_stops = _count_attributes(route.stops[:], stops.counts)
        own_legs = _count_attributes(route.interStops[:], legs.counts)
        own_rules = rules[rules_read : rules_read + len(route.transitRuleAttributes)]
        rules_read += len(own_rules)
        routes.append(
            Route(
                route.vehicleId,
                route.day,
                ids[own_stops],
                sequences[own_stops],
                locations[own_stops],
                tasks[own_stops],
                jobs[own_stops],
                ends[own_legs],
                own_rules,
            )
        )
    return Instance(routes, stops, legs, dict(_numbers(columns, "")), columns)


def _rules(rule: Any) -> list[Rule]:
    fields = rule.ruleId, rule.dimId, rule.fromStopId, rule.toStopId, rule.startValue, rule.endValue
    return list(map(Rule, *[field[:] for field in fields]))


def _count_attributes(owners: list[Any], counts: list[int]) -> slice:
    """Adds to `counts`, and returns where these owners are in the columns."""
    counts += map(len, map(_ATTRIBUTES, owners))
    return slice(len(counts) - len(owners), len(counts))


def _numbers(columns: Any, path: str) -> Iterator[tuple[str, NDArray[np.float32]]]:
    for field, values in columns.ListFields():
        if field.message_type is not None:
            yield from _numbers(values, f"{path}{field.name}.")
        elif field.type == field.TYPE_FLOAT:
            yield path + field.name, np.asarray(values, dtype=np.float32)
