"""Allocates the memory of one thread's search."""

import math

import numpy as np
from numpy.typing import NDArray

from ndd_server.compiler import CHECKING
from ndd_server.search.kernels.annealing.archive import Archive, ArchiveEntry
from ndd_server.search.kernels.annealing.search import Search
from ndd_server.search.kernels.annealing.statistics import Counters, MoveCounter
from ndd_server.search.kernels.data import scratch
from ndd_server.search.kernels.data.audit import CHECK_COUNT, Audit, Tally
from ndd_server.search.kernels.data.controls import Controls
from ndd_server.search.kernels.data.instance import FIRST_LOAD, FLOATING, NONE, Instance
from ndd_server.search.kernels.data.ledger import Ledger
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Arena, Load, Route, Stop, Timing
from ndd_server.search.kernels.data.solution import Areas, Centre, JobState, Solution
from ndd_server.search.kernels.data.undo_log import MOVE_COUNT, JobRecord, UndoLog
from ndd_server.search.tables.route_scratch import route_scratch

_ARCHIVE_CELLS = 2**24
_LEAST_ARCHIVE = 16  # plans, however large they are


def new_search(instance: Instance, parameters: Parameters) -> Search:
    return Search(
        parameters=parameters,
        controls=Controls(own_days=np.zeros(instance.day_count, np.bool_)),
        solution=_solution(instance),
        undo=_undo_log(instance),
        scratch=_scratch(instance, parameters),
        archive=_archive(instance, parameters.archive_size),
        counters=Counters(moves=MoveCounter.zeros(MOVE_COUNT)),
        audit=_audit(instance, parameters) if CHECKING else Audit(),
    )


def _solution(instance: Instance) -> Solution:
    routes = Route.zeros(instance.route_count)
    routes["index"] = np.arange(instance.route_count)
    routes["day"], routes["vehicle"] = np.divmod(routes["index"], instance.vehicle_count)
    routes["window_set"] = instance.array("routes")["window_set"]
    routes["scope"] = routes["window_set"] * instance.vehicle_count + routes["vehicle"]
    routes["kind"] = instance.array("vehicles")["kind"][routes["vehicle"]]
    # One step allocates less than half of this, and pages that are never written cost nothing.
    slots = 16 * instance.stop_count + 64 * instance.route_count
    return Solution(
        instance=instance,
        routes=routes,
        arena=Arena(
            stops=Stop.zeros(slots),
            timings=Timing.zeros(slots if instance.has_windows else 0),
            loads=Load.zeros(slots, instance.dimension_count - FIRST_LOAD),
            size=slots,
        ),
        used_vehicles=_integers(instance.day_count, instance.group_count),
        jobs=JobState.zeros(instance.job_count),
        visits=_integers(instance.visit_count),
        free_jobs=_integers(instance.job_count),
        unserved=_integers(instance.job_count),
        skipping=_integers(instance.job_count),
        shortfalls=np.zeros(instance.cohort_count),
        areas=_areas(instance),
        ledger=Ledger(sums=np.zeros(instance.accounts.bucket_count)),
    )


def _areas(instance: Instance) -> Areas:
    return Areas(
        owners=_integers(instance.job_count),
        counted_owners=_integers(instance.job_count),
        centres=Centre.zeros(instance.vehicle_count),
        reached=np.zeros(instance.job_count, np.bool_),
        queue=_integers(instance.job_count),
    )


def _undo_log(instance: Instance) -> UndoLog:
    records = JobRecord.zeros(instance.job_count)
    records["saved_visits"] = NONE
    return UndoLog(
        routes=Route.zeros(instance.route_count),
        has_route=np.zeros(instance.route_count, np.bool_),
        jobs=_integers(instance.job_count),
        job_records=records,
        visits=_integers(instance.visit_count),
    )


def _scratch(instance: Instance, parameters: Parameters) -> scratch.Scratch:
    days, routes = instance.day_count, instance.route_count
    return scratch.Scratch(
        pricing=_pricing(instance, parameters),
        shortlist=_shortlist(instance, parameters.verified_places),
        day_choice=_day_choice(instance),
        route_list=scratch.RouteList(
            routes=_integers(2 * routes + 2 * days),
            only_group=NONE,
            only_route=NONE,
            quotas=_integers(days),
            idle_hints=_integers(days, instance.group_count),
        ),
        marks=scratch.Marks(routes=_integers(routes), vehicles=_integers(instance.vehicle_count)),
        route_scratch=route_scratch(instance, _longest_route(instance)),
        set_aside=scratch.InsertionPoint.zeros(days),
        trial_stops=Stop.zeros(_longest_route(instance)),
        jobs=_integers(2 * instance.job_count + 1),
        tasks=_integers(2 * instance.task_count + 1),
        sort_keys=np.zeros(instance.job_count),
        plan=_integers(_plan_size(instance)),
    )


def _day_choice(instance: Instance) -> scratch.DayChoice:
    profiles = np.concatenate([instance.array("jobs")[p] for p in ("profile", "unchanged")])
    most_options = int((profiles["options"]["end"] - profiles["options"]["first"]).max())
    most_floating = int(profiles["picks"][profiles["kind"] == FLOATING].max(initial=0))
    days = scratch.DayState.zeros(instance.day_count)
    days["lead_vehicle"] = NONE
    return scratch.DayChoice(
        skip_allowance=math.inf,
        days=days,
        option_bias=np.zeros(most_options),
        option_prices=np.zeros(most_options),
        chosen=_integers(len(days)),
        nodes=scratch.PathNode.zeros(len(days)),
        path_ends=scratch.PathEnd.zeros(most_floating, len(days)),
    )


def _pricing(instance: Instance, parameters: Parameters) -> scratch.Pricing:
    candidates = scratch.Candidate.zeros(instance.window_set_count)
    candidates["job"] = NONE
    loads = instance.dimension_count - FIRST_LOAD
    return scratch.Pricing(
        exhaustive=parameters.exhaustive,
        candidates=candidates,
        load_changes=scratch.LoadChange.zeros(instance.window_set_count, loads),
    )


def _shortlist(instance: Instance, length: int) -> scratch.Shortlist:
    return scratch.Shortlist(
        length=length,
        days=scratch.ShortlistDay.zeros(instance.day_count),
        places=scratch.InsertionPoint.zeros(instance.day_count, length),
    )


def _archive(instance: Instance, wanted: int) -> Archive:
    plan_size = _plan_size(instance)
    capacity = min(wanted, max(_ARCHIVE_CELLS // plan_size, _LEAST_ARCHIVE))
    entries = ArchiveEntry.zeros(capacity + 1)  # a plan is stored before another makes way
    entries["row"] = np.arange(len(entries))
    plans = _integers(len(entries), plan_size)
    return Archive(capacity=capacity, plan_size=plan_size, entries=entries, plans=plans)


def _audit(instance: Instance, parameters: Parameters) -> Audit:
    return Audit(
        tallies=Tally.zeros(CHECK_COUNT),
        pricing=_pricing(instance, parameters),
        shortlist=_shortlist(instance, _longest_route(instance)),
        route_scratch=route_scratch(instance, _longest_route(instance)),
        stops=Stop.zeros(_longest_route(instance)),
        tasks=_integers(_longest_route(instance)),
    )


def _longest_route(instance: Instance) -> int:
    """Returns the most stops that a route can have while a pair is tried in it."""
    return instance.task_count + SHIFT_STOPS + 2


def _plan_size(instance: Instance) -> int:
    return instance.route_count + instance.stop_count


def _integers(*shape: int) -> NDArray[np.int32]:
    return np.zeros(shape, np.int32)
