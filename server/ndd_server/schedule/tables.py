"""A problem as Evaluate's kernels read it. It is linear in the size of a large one."""

import math
from collections.abc import Iterator
from itertools import chain
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ndd_server.compiler.texts import texts
from ndd_server.evaluation.names import shift_end_id, shift_job_id, shift_start_id
from ndd_server.evaluation.order import has_rules_beyond_pairs
from ndd_server.model.problem import MAX_RESTS, Problem, tolerance
from ndd_server.model.transit import Indices, Transit, Values
from ndd_server.schedule.kernels.encoding import Names
from ndd_server.schedule.kernels.layout import FleetLegs
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    NONE,
    TIME,
    Instance,
    RouteSpec,
    TaskSpec,
    VehicleSpec,
    WindowSpec,
)
from ndd_server.search.tables.attributes import AttributeTables
from ndd_server.search.tables.choices import linked_choices
from ndd_server.search.tables.depot_stops import DepotStops
from ndd_server.search.tables.dimensions import DimensionOrder, RuleTables
from ndd_server.search.tables.fleet import Fleet

_MOST_CELLS = 2**17


class Tables:
    """It must not refer to its problem, or it would keep it alive."""

    def __init__(self, problem: Problem) -> None:
        order, fleet = DimensionOrder(problem), Fleet(problem)
        rules = RuleTables(order, fleet)
        self.instance = _instance(problem, order, fleet, rules)
        self.columns = [at for at, source in enumerate(order.sources) if source is not None]
        self.names = _names(problem, order, rules, self.columns)
        period = range(problem.period_length)
        self.day_types = [each.day_type(day) for day in period for each in problem.vehicles]
        self.trigger_of = {rule_id: index for index, rule_id in enumerate(rules.rule_ids)}
        self.has_assignment_rules = problem.has_closures or has_rules_beyond_pairs(problem)
        by_vehicle = [order.arrange(vehicle.dimensions, None) for vehicle in problem.vehicles]
        self.trigger_counts = [  # the most breaks that a route can take
            sum(len(r.triggers) + MAX_RESTS * len(r.rests) for r in own if r) for own in by_vehicle
        ]
        transits = [[rules.transit if rules else Transit() for rules in own] for own in by_vehicle]
        number_of = {each: at for at, each in enumerate(dict.fromkeys(chain(*transits)))}
        self.transits = list(number_of)
        capacities = [[each.capacity if each else math.inf for each in own] for own in by_vehicle]
        self.most_loads = np.array([[each + tolerance(each) for each in own] for own in capacities])
        attributes = self.instance.array("attributes")
        lists = attributes["windows"], attributes["departure_windows"]
        counts = [each["end"] - each["first"] for each in lists]
        self.most_windows = int(np.max(counts, initial=1))  # in any one list
        self._matrices = matrices = _small_matrices(self.transits, len(problem.locations))
        self.has_matrices = bool(matrices.size)
        self.fleet = FleetLegs(
            numbers=np.argsort(fleet.order),
            trigger_counts=self.trigger_counts,
            transit_numbers=[[number_of[each] for each in own] for own in transits],
            has_matrices=self.has_matrices,
            matrices=matrices,
        )

    def legs(self, number: int, origins: Indices, destinations: Indices) -> Values:
        """Returns legs by the transit with this number. The two arrays broadcast together."""
        if self.has_matrices:
            legs: Values = self._matrices[number * self._matrices.shape[1] + origins, destinations]
            return legs
        return self.transits[number].between(origins, destinations)

    def slots_by_transit(
        self, numbers: NDArray[np.int32], sizes: NDArray[np.int32]
    ) -> Iterator[tuple[int, int, Indices]]:
        """Groups the slots of consecutive routes by dimension and by transit, unless that is zero.

        The routes have these sizes, and these numbers of transits by dimension.
        """
        for column, by_route in enumerate(numbers.T):
            by_slot = by_route.repeat(sizes)
            for number in set(by_route.tolist()):
                if self.transits[number].layers:
                    yield column, number, (by_slot == number).nonzero()[0]


_known: WeakKeyDictionary[Problem, Tables] = WeakKeyDictionary()


def tables_of(problem: Problem) -> Tables:
    if problem not in _known:
        _known[problem] = Tables(problem)
    return _known[problem]


def _small_matrices(transits: list[Transit], location_count: int) -> Values:
    """Returns none unless they are small. Asking for a few legs takes longer than running them."""
    if len(transits) * location_count**2 > _MOST_CELLS:
        return np.zeros(0)
    locations = np.arange(location_count)
    return np.vstack([each.between(locations[:, np.newaxis], locations) for each in transits])


def _instance(problem: Problem, order: DimensionOrder, fleet: Fleet, rules: RuleTables) -> Instance:
    open_end = len(problem.locations)
    no_depot_stops = DepotStops(problem, len(problem.tasks) + len(fleet.shift_tasks), wanted=False)
    attributes = AttributeTables(order, fleet, problem, no_depot_stops, range(open_end))
    tasks = TaskSpec.zeros(no_depot_stops.first)
    tasks["job"] = tasks["depot_stop"] = NONE
    tasks[["job", "location", "is_pickup", "paired"]][: len(problem.tasks)] = [
        (task.job, task.location, task.is_pickup, len(problem.jobs[task.job].tasks) == 2)
        for task in problem.tasks
    ]
    tasks[["first_in_trip", "last_in_trip"]][: len(problem.tasks)] = [
        (task.first_in_trip, task.last_in_trip) for task in problem.tasks
    ]
    shift_locations = [
        each.location if each.location >= 0 else open_end for each in fleet.shift_tasks
    ]
    tasks["location"][len(problem.tasks) :] = shift_locations
    return Instance(
        keeps_journal=True,
        task_count=len(problem.tasks),
        vehicle_count=len(problem.vehicles),
        dimension_count=len(order),
        open_end=open_end,
        has_time=order.sources[TIME] is not None,
        has_distance=order.sources[DISTANCE] is not None,
        has_location_attributes=any(any(each.attributes) for each in problem.locations),
        windows=WindowSpec.rows(attributes.windows),
        triggers=rules.triggers(),
        rests=rules.rests(),
        attributes=attributes.attributes(),
        first_location_attribute=attributes.first_location_row,
        vehicle_sets=attributes.vehicle_sets(),
        dimensions=rules.specs,
        tasks=tasks,
        vehicles=VehicleSpec.rows(fleet.vehicles),
        routes=RouteSpec.rows(fleet.routes),
        **linked_choices(problem, no_depot_stops),
    )


def _names(problem: Problem, order: DimensionOrder, rules: RuleTables, columns: list[int]) -> Names:
    vehicles = [vehicle.id for vehicle in problem.vehicles]
    tasks = [task.id for task in problem.tasks]
    tasks += [name(each) for each in vehicles for name in (shift_start_id, shift_end_id)]
    jobs = [problem.jobs[task.job].id for task in problem.tasks]
    jobs += [shift_job_id(each) for each in vehicles for _ in range(2)]
    geocodes = [each.geocode or (math.nan, math.nan) for each in problem.locations]
    return Names(
        task_count=len(problem.tasks),
        vehicle_count=len(vehicles),
        dimension_count=len(columns),
        tasks=texts(tasks),
        jobs=texts(jobs),
        locations=texts([each.id for each in problem.locations]),
        vehicles=texts(vehicles),
        rules=texts(rules.rule_ids),
        dimensions=texts(order.arrange(tuple(each.id for each in problem.dimensions), "")),
        present=columns,
        geocodes=np.array(geocodes).reshape(-1, 2),
    )
