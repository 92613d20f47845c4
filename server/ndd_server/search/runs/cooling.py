"""Steers a run as it goes on: its temperature, its leniency and its cap."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ndd_server.search.kernels.annealing.search import Search
from ndd_server.search.kernels.data.instance import Instance
from ndd_server.search.kernels.data.ledger import workload_sums
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.penalties import Penalties, PenaltyWeights
from ndd_server.search.kernels.data.route import SHIFT_STOPS
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.runs.run import AnnealingRun

_HIGHEST_WEIGHT = 1e50  # far enough below UNAFFORDABLE
_LEAST_STOP_COST = 0.1  # of the whole cost a visit, for models in which driving costs little
_ROUNDING = 1e-12


class Cooling:
    """Steers one run. Making it scales the search to the plan that has been loaded."""

    def __init__(self, search: Search, run: AnnealingRun) -> None:
        self._run = run
        self._parameters = search.parameters
        self._controls, self._penalties = search.controls, search.penalties
        self._archive = search.archive
        self._solution = solution = search.solution
        routes = solution.array("routes")
        used = routes[routes["size"] > SHIFT_STOPS]
        self._free_routes = int((~used["locked"]).sum())
        visits = max(int(solution.array("jobs")["visits"].sum()), 1)
        self._stop_cost = stop_cost = run.epoch.stop_cost if run.epoch else mean_stop_cost(solution)
        self._workloads = workload_sums(solution.instance, solution.ledger)  # a live view
        # More level work may take another vehicle, whose hire can be more than all else costs.
        hire = solution.instance.accounts.array("buckets")["price"].max()
        cost = max(solution.totals.routing_cost, stop_cost * visits, float(hire))
        unit_cost = cost / (float(self._workloads.sum()) or 1.0)
        self._surcharge = _route_surcharge(solution.instance, self._parameters)
        search.penalties = self._first_penalties(unit_cost)
        search.controls.moves_nobody = run.moves_nobody
        search.controls.keeps_to_routes = run.keeps_to_routes
        search.controls.keeps_to_days = bool(run.own_days)
        search.controls.array("own_days")[:] = False
        search.controls.array("own_days")[list(run.own_days)] = True
        search.controls.mean_route_jobs = visits / max(len(used), 1)
        solution.array("jobs")["impossible"][list(run.impossible_jobs)] = True
        solution.changes.weight = self._parameters.first_change_weight * stop_cost
        if run.cap or run.levelling or run.change_caps or run.squeezes:
            # Dropping work is no way to meet such a run's aim.
            search.controls.max_unserved_penalty = run.start.unserved_penalty * (1.0 + _ROUNDING)
        if run.cap or run.levelling:
            scale = run.start.secondary if run.cap else float(self._workloads.mean())
            solution.ledger.steepness = self._parameters.cap_steepness / (scale or 1.0)

    def advance(self, progress: float) -> None:
        """Sets the controls for this progress, from 0 at the run's start to 1 at its end."""
        run, parameters = self._run, self._parameters
        if run.epoch:
            progress = run.epoch.first + progress * (run.epoch.last - run.epoch.first)
        temperature = run.hot * (run.cold / run.hot) ** progress
        self._controls.temperature = self._stop_cost * temperature
        price = parameters.split_weekday_price * self._controls.temperature
        self._controls.split_weekday_price = price
        changes = self._solution.changes
        traded = self._solution.instance.trades_changes
        price = parameters.traded_disturbance_price if traded else parameters.disturbance_price
        changes.disturbance_price = price * self._controls.temperature
        if run.change_caps:
            most = round(np.interp(progress, (0.0, 1.0), run.change_caps))
            changes.cap = min(most, self._solution.instance.max_changes)
        self._controls.forcing = run.forces_unserved and progress < parameters.forcing_share
        self._penalties.leniency = self._leniency(temperature, progress)
        temperatures = temperature, parameters.surcharge_ends_at, parameters.surcharge_fades_from
        surcharge = self._surcharge * _ramp(*map(math.log, temperatures))
        self._penalties.weights = self._penalties.weights._replace(used_route=surcharge)
        if run.cap is not None:
            first, last = run.cap.first, run.cap.last
            cap = max(first + (last - first) * progress, last)
            if last < first:
                cap = max(cap, (1.0 - parameters.sweep_squeeze) * self._lowest_peak())
            self._solution.ledger.cap = cap
        elif run.levelling:
            self._solution.ledger.cap = float(self._workloads.mean())

    def _first_penalties(self, unit_cost: float) -> Penalties:
        parameters, run = self._parameters, self._run
        if run.keeps_to_routes:  # Some routes fit in no order, and would drive the weights up.
            weight = parameters.ordering_weight * self._stop_cost
            fixed = PenaltyWeights(weight, weight, 0.0, 0.0)
            return Penalties(weights=fixed, lowest=fixed, highest=fixed)
        first = parameters.first_weight * self._stop_cost
        lowest = parameters.lowest_weight * self._stop_cost
        overload, route_violation, *_ = run.weights or (first, first)
        first_cap, highest_cap = (
            (run.cap.first_weight, run.cap.highest_weight) if run.cap else (run.levelling,) * 2
        )
        return Penalties(
            weights=PenaltyWeights(
                max(overload, first), max(route_violation, first), first_cap * unit_cost, 0.0
            ),
            lowest=PenaltyWeights(lowest, lowest, parameters.lowest_cap_weight * unit_cost, 0.0),
            lowest_change_weight=lowest,
            highest=PenaltyWeights(_HIGHEST_WEIGHT, _HIGHEST_WEIGHT, highest_cap * unit_cost, 0.0),
        )

    def _leniency(self, temperature: float, progress: float) -> float:
        if self._solution.unserved_count > len(self._run.impossible_jobs):
            return 0.0  # they are retried only on a feasible plan
        parameters = self._parameters
        temperatures = temperature, parameters.lenient_from, parameters.fully_lenient_at
        warmth = _ramp(*map(math.log, temperatures))
        fading = 1.0 - _ramp(progress, parameters.leniency_fades_from, parameters.leniency_ends_at)
        return parameters.leniency * self._free_routes * warmth * fading

    def _lowest_peak(self) -> float:
        archive = self._archive
        return float(archive.array("entries")["secondary"][max(archive.size - 1, 0)])


def mean_stop_cost(solution: Solution) -> float:
    """Returns the unit of the temperatures: the plan's mean cost of driving to a stop."""
    routes = solution.array("routes")
    used = routes[routes["size"] > SHIFT_STOPS]
    visits = max(int(solution.array("jobs")["visits"].sum()), 1)
    driving = float(solution.arena.array("stops")["leg_price"][_slots(used)].sum())
    least = _LEAST_STOP_COST * solution.totals.routing_cost / visits
    return max(driving / (visits + len(used)), least) or 1.0


def _route_surcharge(instance: Instance, parameters: Parameters) -> float:
    """Returns one surcharge for all vehicles, too small to make a job worth leaving out."""
    wanted = parameters.route_surcharge * instance.array("vehicles")["fixed_cost"].min()
    jobs = instance.array("jobs")
    penalties = parameters.most_surcharge * jobs["penalty"][jobs["is_due"]]
    return float(penalties.min(initial=wanted))


def _ramp(value: float, low: float, high: float) -> float:
    """Returns a share that rises from 0 at `low` or below to 1 at `high` or above."""
    return min(max((value - low) / (high - low), 0.0), 1.0)


def _slots(routes: NDArray[Any]) -> NDArray[np.intp]:
    """Returns the arena's slots of all the stops of these routes."""
    sizes = routes["size"]
    stops_before = np.cumsum(sizes) - sizes
    return np.asarray(np.repeat(routes["first"] - stops_before, sizes) + np.arange(sizes.sum()))
