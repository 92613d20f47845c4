"""Deals each day's routes to interchangeable vehicles so that drivers keep to their rounds.

This changes neither objective. A route goes to the vehicle that has most of its jobs in the
baseline; failing that, on the same weekday of the other weeks; and failing that, to the one
that works nearest to it on the week's other days.
"""

import numpy as np
from numpy.typing import NDArray

from ndd_server.search.kernels.data.instance import NONE, Instance
from ndd_server.search.tables.layout import PackedPlan, planned_stops, vehicles_by_day_and_job

_NEIGHBOURS = 6  # of a job, itself included, that make up its area
_WEEKDAY_WEIGHT = 1e4
_CALLER_WEIGHT = 1e9


class Drivers:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._week_length = instance.week_length
        self._groups = instance.array("vehicles")["group"]
        self._bounds = instance.array("groups").tolist()
        self._neighbours = instance.array("neighbours")[:, :_NEIGHBOURS]
        self._callers = (
            np.maximum(instance.array("baseline").T, NONE) if instance.has_baseline else None
        )

    def on_their_rounds(self, plan: PackedPlan) -> PackedPlan:
        instance = self._instance
        has_choice = instance.group_count < instance.vehicle_count and instance.interchangeable
        if not has_choice or (instance.day_count == 1 and self._callers is None):
            return plan
        before = vehicles_by_day_and_job(instance, plan)
        after = np.full_like(before, NONE)
        dealt = np.tile(np.arange(instance.vehicle_count), (instance.day_count, 1))
        # In a second pass, the early weeks see the later ones too.
        for _ in range(2 if instance.day_count > 2 * self._week_length else 1):
            for day in np.flatnonzero((before != NONE).any(axis=1)).tolist():
                jobs = np.flatnonzero(before[day] != NONE)
                after[day] = NONE
                dealt[day] = self._deal(day, jobs, before[day, jobs], after)
                after[day, jobs] = dealt[day, before[day, jobs]]
        dealt += instance.vehicle_count * np.arange(instance.day_count)[:, np.newaxis]
        route_of, tasks = planned_stops(instance, plan)
        route_of = dealt.ravel()[route_of]
        sizes = np.bincount(route_of, minlength=instance.route_count)
        return np.concatenate([sizes, tasks[route_of.argsort(kind="stable")]], dtype=np.int32)

    def _deal(
        self, day: int, jobs: NDArray[np.intp], own: NDArray[np.int32], others: NDArray[np.int32]
    ) -> list[int]:
        """Returns, for each vehicle, the one that takes over its route. Strong claims go first."""
        count, weekday = self._instance.vehicle_count, day % self._week_length
        week = others[day - weekday :][: self._week_length]
        claimants = [
            (week[:, self._neighbours[jobs].T].reshape(-1, len(jobs)), 1.0),
            (others[weekday :: self._week_length, jobs], _WEEKDAY_WEIGHT),
        ]
        if self._callers is not None:
            claimants.append((self._callers[day : day + 1, jobs], _CALLER_WEIGHT))
        routes, row_of = np.unique(own, return_inverse=True)
        claims = np.zeros(len(routes) * count)
        for vehicles, weight in claimants:
            valid = (vehicles != NONE) & (self._groups[vehicles] == self._groups[own])
            cells = (row_of * count + vehicles)[valid]
            claims += weight * np.bincount(cells, minlength=len(claims))
        made = np.flatnonzero(claims)
        rows, takers = np.divmod(made[np.argsort(-claims[made], kind="stable")], count)

        dealt, taken = [NONE] * count, set()
        for route, vehicle in zip(routes[rows].tolist(), takers.tolist(), strict=True):
            if dealt[route] == NONE and vehicle not in taken:
                dealt[route] = vehicle
                taken.add(vehicle)
        used = set(routes.tolist())
        for first, end in self._bounds:
            free = (vehicle for vehicle in range(first, end) if vehicle not in taken)
            for route in sorted(range(first, end), key=lambda route: route not in used):
                dealt[route] = next(free) if dealt[route] == NONE else dealt[route]
        return dealt
