"""Builds the kernels' Instance, and translates plans to and from their numbering."""

import copy
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.changes import visits_of
from ndd_server.model.due import is_due
from ndd_server.model.options import Baseline, Options
from ndd_server.model.plans import whole_visits
from ndd_server.model.problem import Plan, Problem
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    EARLIER_STOPS,
    LATER_STOPS,
    NONE,
    TIME,
    Fidelity,
    Instance,
    MatrixRow,
    RouteSpec,
    Slice,
    TaskSpec,
    VehicleSpec,
    WindowSpec,
)
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.tables.accounts import AccountTables
from ndd_server.search.tables.areas import area_prices
from ndd_server.search.tables.attributes import AttributeTables
from ndd_server.search.tables.choices import choice_fields
from ndd_server.search.tables.clocks import clock_windows
from ndd_server.search.tables.days import DayTables
from ndd_server.search.tables.depot_stops import DepotStops
from ndd_server.search.tables.dimensions import DimensionOrder, DimensionTables, matrix_views
from ndd_server.search.tables.fleet import Fleet
from ndd_server.search.tables.folding import folded_instance
from ndd_server.search.tables.jobs import JobTables, visit_fields
from ndd_server.search.tables.joining import Joining
from ndd_server.search.tables.matrices import Matrices, MatrixPlan
from ndd_server.search.tables.proximity import (
    Distances,
    nearest_groups,
    nearest_jobs,
    with_other_sites,
)
from ndd_server.search.tables.traits import is_tiny, traits_of

PackedPlan = NDArray[np.int32]  # the number of tasks on each route, then all the tasks

_TYPICAL_RANK = 8  # the way to the neighbour of this rank is a typical leg


class Layout:
    """Lays out a problem of at least one job and one vehicle, so that it can hold the `start`."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        parameters: Parameters,
        pool: Executor,
        start: Plan | None = None,
        matrices: Matrices | None = None,
    ) -> None:
        self.problem = problem
        self.joining: Joining | None = None  # how its problem came from the real one
        self.likeness = 1.0  # the share of the real visits that are in every repeat of their day
        self.has_stand_ins = options.cover_leave and any(each.leave for each in problem.vehicles)
        self._fleet = Fleet(problem)
        first_depot_stop = len(problem.tasks) + len(self._fleet.shift_tasks)
        self._depot_stops = DepotStops(problem, first_depot_stop, wanted=not is_tiny(problem))
        given = [
            start or {},
            whole_visits(problem, options.baseline.plan) if options.baseline else {},
        ]
        if not all(
            self._depot_stops.can_express(tasks) for plan in given for tasks in plan.values()
        ):
            self._depot_stops = DepotStops(problem, first_depot_stop, wanted=False)
        self.baseline = options.baseline
        if self.baseline is None and start:
            self.baseline = Baseline(start, visits_of(problem, start))
        self.days = DayTables(problem, options, problem.period_length, self.baseline)
        self.accounts = AccountTables(problem, options, self._fleet.order)
        transits = (rules.transit for kind in self._fleet.kinds for rules in kind.dimensions)
        self._matrices = matrices or Matrices(MatrixPlan(problem, transits), pool)
        self.instance = _instance(
            problem,
            options,
            parameters,
            self._fleet,
            self._depot_stops,
            self.days,
            self.accounts,
            self._matrices,
            pool,
        )
        if options.territories:
            prices = area_prices(problem, self.instance, parameters)
            self.instance = self.instance.replace(area_prices=prices)

    def joined(
        self, joining: Joining, options: Options, parameters: Parameters, pool: Executor
    ) -> "Layout":
        """Returns a layout of as many days, in which each site's like jobs are one."""
        joined = Layout(joining.problem, options, parameters, pool, matrices=self._matrices)
        tasks = joined.instance.array("tasks").copy()
        tasks["count"][: len(joining.parts)] = [
            sum(joining.weights(each)) for each in joining.parts
        ]
        joined.instance, joined.joining = joined.instance.replace(tasks=tasks), joining
        if self.days.count < joined.days.count:
            joined = joined.folded(DayTables(joining.problem, options, self.days.count))
        joined.likeness = self.likeness
        return joined

    def folded(self, days: DayTables) -> "Layout":
        """Returns a layout of fewer days, each of which stands for its repeats in this one."""
        folded = copy.copy(self)
        folded.days, folded.likeness = days, days.likeness
        folded.instance = folded_instance(
            self.problem, self.instance, days, self.accounts, self._fleet.number_of
        )
        return folded

    def with_no_changes(self) -> "Layout":
        """Returns a layout in which no job may be changed from the baseline."""
        fixed = copy.copy(self)
        fixed.instance = self.instance.replace(max_changes=0.0, trades_changes=False)
        return fixed

    def route_index(self, day: int, vehicle: int) -> int:
        return day * len(self._fleet.order) + self._fleet.number_of[vehicle]

    def pack(self, plan: Plan) -> PackedPlan:
        routes = {
            self.route_index(*key): self._depot_stops.gathered(own) for key, own in plan.items()
        }
        sizes = [len(routes.get(route, ())) for route in range(self.instance.route_count)]
        tasks = [task for route in sorted(routes) for task in routes[route]]
        return np.array(sizes + tasks, dtype=np.int32)

    def unpack(self, packed: PackedPlan) -> Plan:
        numbers = packed.tolist()
        plan = {}
        first = self.instance.route_count
        for route in np.flatnonzero(packed[:first]).tolist():
            plan[self.route_key(route)] = self._depot_stops.spelt_out(
                numbers[first : first + numbers[route]]
            )
            first += numbers[route]
        return dict(sorted(plan.items()))

    def route_key(self, route: int) -> tuple[int, int]:
        day, vehicle = divmod(route, len(self._fleet.order))
        return day, self._fleet.order[vehicle]


def planned_stops(
    instance: Instance, plan: PackedPlan
) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """Returns the route and the task of each stop."""
    route_of = np.repeat(np.arange(instance.route_count), plan[: instance.route_count])
    return route_of, plan[instance.route_count :][: len(route_of)]


def vehicles_by_day_and_job(instance: Instance, plan: PackedPlan) -> NDArray[np.int32]:
    """It has NONE where the job is not visited."""
    route_of, tasks = planned_stops(instance, plan)
    jobs = instance.array("tasks")["job"][tasks]
    days, vehicles = np.divmod(route_of[jobs != NONE], instance.vehicle_count)
    table = np.full((instance.day_count, instance.job_count), NONE, np.int32)
    table[days, jobs[jobs != NONE]] = vehicles
    return table


def _instance(
    problem: Problem,
    options: Options,
    parameters: Parameters,
    fleet: Fleet,
    depot_stops: DepotStops,
    days: DayTables,
    accounts: AccountTables,
    matrices: Matrices,
    pool: Executor,
) -> Instance:
    order, traits = DimensionOrder(problem), traits_of(fleet.window_sets, fleet.kinds, depot_stops)
    attributes = AttributeTables(
        order, fleet, problem, depot_stops, matrices.locations.tolist(), problem.has_site_choices
    )
    jobs = JobTables(problem, depot_stops, matrices.site_of, attributes)
    baseline = options.baseline or Baseline({}, {})
    jobs.jobs["pinned"] = [job.id in baseline.pinned for job in problem.jobs]
    jobs.jobs["is_due"] = [is_due(problem, options, job) for job in problem.jobs]
    jobs.jobs["penalty"] *= jobs.jobs["is_due"]
    if patternless := [job for job, profile in enumerate(days.profiles) if not profile.options]:
        nobody = attributes.vehicle_set(frozenset())
        jobs.jobs["vehicles"][patternless] = jobs.jobs["scopes"][patternless] = nobody
    vehicle_sets = attributes.vehicle_sets()

    first_row = matrix_views(order, matrices, fleet.kinds[0])[DISTANCE].rows_from
    distances = Distances(matrices.values, matrices.rows[first_row:])
    count = min(parameters.neighbours, len(jobs.sites))
    neighbours = nearest_jobs(distances, jobs.sites, count, pool)
    homes = [[matrices.site_of[location] for location in each] for each in fleet.homes]
    allowed = _allowed_groups(fleet, vehicle_sets)[jobs.jobs["vehicles"]]
    near_groups, jobs.jobs["depot_distance"] = nearest_groups(
        distances, jobs.sites, homes, allowed, parameters.nearby_groups
    )
    typical_legs = jobs.sites, jobs.sites[neighbours[:, min(_TYPICAL_RANK, count - 1)]]
    neighbours = with_other_sites(neighbours, distances, jobs.sites, jobs.other_sites)
    dimensions = DimensionTables(order, fleet, matrices, typical_legs, traits.unloaded_at_locations)

    shift_sites = [
        matrices.site_of.get(task.location, matrices.site_count) for task in fleet.shift_tasks
    ]
    jobless = [(site, 0) for site in shift_sites] + [
        (matrices.site_of[depot_stop.location], LATER_STOPS if depot_stop.loads else EARLIER_STOPS)
        for depot_stop in depot_stops.stops
    ]
    other_tasks = [(NONE, site, *[False] * 4, NONE, NONE, serves, 0.0) for site, serves in jobless]
    routes, balance = RouteSpec.rows(fleet.routes), options.balance_dimension
    choices = choice_fields(problem, fleet, depot_stops, routes)
    demands = jobs.jobs["demand"]
    bulky = np.flatnonzero(demands > parameters.bulky_demand * demands.mean())
    order_matters = traits.has_windows or traits.mixed_loads or traits.fidelity != Fidelity.EXACT
    excess_scales = dimensions.excess_scales(jobs.mean_quantities)
    return Instance(
        day_count=problem.period_length,
        week_length=problem.week_length,
        window_set_count=len(fleet.window_sets),
        task_count=len(problem.tasks),
        job_count=len(problem.jobs),
        vehicle_count=len(problem.vehicles),
        route_count=len(routes),
        group_count=len(fleet.groups),
        dimension_count=len(order),
        neighbour_count=neighbours.shape[1],
        near_group_count=near_groups.shape[1],
        open_end=matrices.site_count,
        balance_dimension=NONE if balance is None else order.sources.index(balance),
        same_vehicle=options.same_vehicle,
        covers_leave=options.same_vehicle and options.cover_leave and routes["on_leave"].any(),
        interchangeable=not (
            options.same_vehicle or accounts.tell_vehicles_apart or baseline.keeps_vehicles
        ),
        keeps_vehicles=baseline.keeps_vehicles,
        trades_changes=options.trades_changes,
        change_cost=baseline.change_cost,
        max_changes=baseline.max_changes,
        fidelity=traits.fidelity,
        has_time=order.sources[TIME] is not None,
        has_distance=order.sources[DISTANCE] is not None,
        has_windows=traits.has_windows,
        has_soft_windows=traits.has_soft_windows,
        has_pairs=traits.has_pairs,
        has_depot_stops=bool(depot_stops.stops),
        has_trips=traits.has_trips,
        has_location_attributes=traits.has_location_attributes,
        shortest_detour_wins=dimensions.share_a_matrix and not order_matters,
        has_collections=traits.has_collections,
        mixed_loads=traits.mixed_loads,
        accounts=accounts.for_routes(routes, excess_scales[TIME]),
        transits=matrices.values,
        transit_rows=matrices.rows.astype(np.int32).view(MatrixRow.zeros(0).dtype),
        windows=WindowSpec.rows(attributes.windows),
        clock_windows=clock_windows(list(dimensions.clocks), attributes.windows),
        triggers=dimensions.triggers(),
        rests=dimensions.rests(),
        attributes=attributes.attributes(),
        first_location_attribute=attributes.first_location_row,
        vehicle_sets=vehicle_sets,
        dimensions=dimensions.specs,
        excess_scales=excess_scales,
        tasks=TaskSpec.rows(jobs.tasks + other_tasks),
        vehicles=VehicleSpec.rows(fleet.vehicles),
        groups=Slice.rows(fleet.group_bounds),
        routes=routes,
        neighbours=neighbours,
        near_groups=near_groups,
        bulky_jobs=bulky,
        bulky_count=len(bulky),
        **choices,
        **visit_fields(problem, jobs.jobs, days, fleet.number_of),
    )


def _allowed_groups(fleet: Fleet, vehicle_sets: NDArray[np.bool_]) -> NDArray[Any]:
    """Returns which groups each set of vehicles admits. The last row is that of EVERY_VEHICLE."""
    leaders = [first for first, _ in fleet.group_bounds]
    return np.vstack([vehicle_sets[:, leaders], np.ones(len(leaders), dtype=np.bool_)])
