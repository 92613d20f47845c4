"""Drives one thread's kernels through a leg of the search."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_server.search.budget import Budget
from ndd_server.search.frontier import Point
from ndd_server.search.kernels import driver
from ndd_server.search.kernels.instance import Instance
from ndd_server.search.kernels.state import Prices
from ndd_server.search.tables.layout import PackedPlan
from ndd_server.search.territories import Territory
from ndd_server.search.tuning import tuning_for
from ndd_server.search.workspace import new_search

_SLICE_SECONDS = 0.004
_LEAST_SLICES = 24  # in a leg, so that it cools smoothly
_LANDING_STEPS = 1000  # the most spent on ending a leg feasible
_PUSHING_SHARE = 0.3
_LENIENCY = 0.12  # typical quantities for each used route, at the hottest
_LENIENT_TEMPERATURES = (0.16, 2.5)
_LENIENT_PROGRESS = (0.6, 0.8)  # leniency fades between these, so that any leg ends feasible
_FIRST_PRICE = 5.0  # of a limit broken by one typical quantity, in the mean cost of a stop
_HIGHEST_PRICE = 1e50
_STEEPNESS = 20.0
_LEVEL_SHARE = 0.97  # of the mean: a cap below this would no longer tell busy from idle
_SQUEEZE = 0.25  # a falling cap stays within this share of the lowest peak reached


class Cap(NamedTuple):
    """On the peak, as a leg begins and ends. Its prices are in the mean cost of a unit of work.

    A `last` of zero stands for the mean workload, which is as level as a plan can be.
    """

    first: float
    last: float
    first_price: float
    highest_price: float


_NO_CAP = Cap(math.inf, math.inf, 0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Leg:
    """One annealing run. Temperatures are in the start's mean cost of a stop."""

    start: Point
    seed: int
    hot: float
    cold: float
    cap: Cap | None = None
    push: tuple[int, ...] | None = None  # force unserved jobs in at first, except these
    territory: Territory | None = None
    prices: Prices | None = None  # to go on with, in place of fresh ones


@dataclass(frozen=True, slots=True)
class Outcome:
    points: list[Point]  # by cost
    steps: int
    prices: Prices | None = None
    last: Point | None = None  # of a leg in a territory: the feasible plan that it ended on


class Searcher:
    def __init__(self, instance: Instance, archive_size: int) -> None:
        self._instance = instance
        self._search = new_search(instance, archive_size)
        self._search.tuning = tuning_for(instance)
        self._search.copy_rate = min(300.0 / (instance.stop_count + instance.route_count), 1.0)
        self._slice = 4
        self._level_peak = 0.0
        self._used_routes = 0
        self.interim: list[Point] = []
        self.wants_interim = False

    def load(self, plan: PackedPlan, seed: int = 0, territory: Territory | None = None) -> None:
        """Start afresh from a plan whose jobs are each whole or absent."""
        search, archive = self._search, self._search.archive
        search.random_state = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        search.update(cap=math.inf, allowance=math.inf, pushing=False, prices=Prices(0, 0, 0))
        search.array("routes")["locked"] = territory is not None and ~territory.routes
        locked = search.array("jobs")["locked"]
        locked[:] = territory is not None and ~territory.jobs
        free = np.flatnonzero(~locked)
        search.array("free_jobs")[: len(free)] = free
        search.free_count = len(free)
        archive.update(size=0, credit=0.0, capacity=len(archive.array("points")) - 1)
        search.array("plan")[0, : len(plan)] = plan
        self._drive(driver.READ_PLAN)

    def unserved(self) -> list[int]:
        return list(self._search.array("unserved")[: self._search.unserved_count].tolist())

    def infeasible_routes(self) -> list[int]:
        scores = self._search.array("routes")["score"]
        return list(np.flatnonzero(scores["overload"] + scores["overtime"] + scores["broken"]))

    def insert(self, jobs: Sequence[int], everywhere: bool) -> None:
        """Serve each job that fits and costs less than its penalty."""
        self._try(driver.INSERT, jobs, everywhere)

    def hopeless(self, jobs: Sequence[int]) -> list[int]:
        """Those of the unserved jobs that fit nowhere."""
        self._try(driver.PROBE, jobs, everywhere=True)
        flags = self._search.array("jobs")["hopeless"]
        return [job for job in jobs if flags[job]]

    def harvest(self) -> list[Point]:
        """The best feasible plans since the last load, the current one included."""
        self._drive(driver.OFFER)
        return self._archived()

    def run(
        self, leg: Leg, budget: Budget, span: tuple[float, float], should_stop: Callable[[], bool]
    ) -> Outcome:
        """Anneal while the budget's progress goes through `span`."""
        self.load(leg.start.plan, leg.seed, leg.territory)
        self._drive(driver.OFFER)
        scale = self._calibrate(leg)
        width = span[1] - span[0]
        quota = None if budget.steps is None else max(round(budget.steps * width), 1)
        begun = max(budget.by_clock(), span[0]) if quota is None else span[0]
        done = 0
        while begun < span[1] and self._search.free_count and not should_stop():
            progress = (budget.by_clock() - begun) / (span[1] - begun)
            progress = max(progress, done / quota if quota else 0.0)
            if progress >= 1.0:
                break
            heat = leg.hot * (leg.cold / leg.hot) ** progress
            self._steer(leg, progress, heat)
            temperature = scale * heat
            if quota is None:
                done += self._timed_slice(temperature, width * budget.seconds)
            else:
                done += self._counted_slice(temperature, quota, done)
            if self.wants_interim:
                self.interim, self.wants_interim = self._archived(), False
        if leg.territory is None:
            return Outcome(self.harvest(), done, self._search.prices)
        self._drive(driver.REACH_FEASIBLE, min(done // 8, _LANDING_STEPS), scale * leg.cold)
        points = self.harvest()
        last = self._current() or next(iter(points), None)
        return Outcome(points, done, self._search.prices, last)

    def _current(self) -> Point | None:
        if self.infeasible_routes():
            return None
        search = self._search
        self._drive(driver.WRITE_PLAN)
        plan = search.array("plan")[0].copy()
        return Point(search.cost, math.nan, search.left_out, plan)

    def _calibrate(self, leg: Leg) -> float:
        """Scale the search to the loaded plan; returns the mean cost of a stop."""
        search = self._search
        routes = search.array("routes")
        used = routes[routes["size"] > 2]
        self._used_routes = int((~used["locked"]).sum())
        visits = max(int(search.array("jobs")["visits"].sum()), 1)
        legs = search.array("stops")["leg_guide"][_slots(used)]
        driving = float(legs.sum()) / (visits + len(used))
        scale = max(driving, 0.1 * search.cost / visits) or 1.0
        work, instance = float(used["score"]["work"].sum()), self._instance
        work_price = max(search.cost, scale * visits) / (work or 1.0)
        units = instance.route_count if instance.balance_routes else instance.day_count
        self._level_peak = _LEVEL_SHARE * work / units if leg.cap and leg.cap.last == 0.0 else 0.0
        overload, overtime, _ = (
            max(price, _FIRST_PRICE * scale) for price in leg.prices or (0, 0, 0)
        )
        cap = leg.cap or _NO_CAP
        search.update(
            mean_route_jobs=visits / max(len(used), 1),
            allowance=math.inf if leg.cap is None else leg.start.left_out * (1.0 + 1e-12),
            prices=Prices(overload, overtime, cap.first_price * work_price),
            lowest_prices=Prices(0.05 * scale, 0.05 * scale, 0.01 * work_price),
            highest_prices=Prices(_HIGHEST_PRICE, _HIGHEST_PRICE, cap.highest_price * work_price),
            feasible_counts=Prices(0.0, 0.0, 0.0),
            moves_priced=0,
            infeasible_periods=0,
        )
        flags = search.array("jobs")["hopeless"]
        flags[:] = False
        flags[list(leg.push or ())] = True
        return scale

    def _steer(self, leg: Leg, progress: float, heat: float) -> None:
        search = self._search
        warmth = _between(math.log(heat), *map(math.log, _LENIENT_TEMPERATURES))
        fading = 1.0 - _between(progress, *_LENIENT_PROGRESS)
        all_served = search.unserved_count == 0  # the others are retried only on a feasible plan
        search.leniency = _LENIENCY * self._used_routes * warmth * fading * all_served
        search.pushing = leg.push is not None and progress < _PUSHING_SHARE
        if leg.cap is not None:
            archive = search.archive
            lowest = float(archive.array("points")["peak"][max(archive.size - 1, 0)])
            first, last = leg.cap.first, max(leg.cap.last, self._level_peak)
            cap = max(first + (last - first) * progress, last)
            if last < first:
                cap = max(cap, (1.0 - _SQUEEZE) * lowest)
            search.update(cap=cap, steepness=_STEEPNESS / (leg.start.peak or 1.0))

    def _timed_slice(self, temperature: float, leg_seconds: float) -> int:
        steps, began = self._slice, time.monotonic()
        self._drive(driver.ANNEAL, steps, temperature)
        wanted = min(_SLICE_SECONDS, leg_seconds / _LEAST_SLICES)
        self._slice = max(int(steps * min(wanted / (time.monotonic() - began + 1e-9), 2.0)), 1)
        return steps

    def _counted_slice(self, temperature: float, quota: int, done: int) -> int:
        """Its length cannot depend on the clock, or the same request would give other plans."""
        by_size = max(200_000 // max(self._instance.stop_count, 200), 16)
        steps = min(by_size, quota // _LEAST_SLICES + 1, quota - done)
        self._drive(driver.ANNEAL, steps, temperature)
        return steps

    def _try(self, command: int, jobs: Sequence[int], everywhere: bool) -> None:
        self._search.everywhere = everywhere
        self._search.array("queue")[: len(jobs)] = jobs
        self._drive(command, len(jobs))

    def _archived(self) -> list[Point]:
        archive = self._search.archive
        plans = archive.array("plans")
        return [
            Point(routing, peak, left_out, plans[slot].copy())
            for routing, peak, left_out, slot in archive.array("points")[: archive.size].tolist()
        ]

    def _drive(self, command: int, count: int = 0, temperature: float = 0.0) -> None:
        driver.drive(self._search, command, count, temperature)


def _between(value: float, low: float, high: float) -> float:
    """From 0 at `low` or below to 1 at `high` or above."""
    return min(max((value - low) / (high - low), 0.0), 1.0)


def _slots(routes: NDArray[Any]) -> NDArray[np.intp]:
    """Where all the stops of these routes lie."""
    sizes = routes["size"]
    stops_before = np.cumsum(sizes) - sizes
    return np.asarray(np.repeat(routes["first"] - stops_before, sizes) + np.arange(sizes.sum()))
