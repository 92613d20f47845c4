"""Folds an instance's period onto its first days, each of which then stands for all its repeats.

Costs are those of the whole period. A job that is visited in only a share of the repeats counts
with that share of its time and load, though the drive to it counts whole.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import Problem
from ndd_server.search.kernels.data.instance import EVERY_VEHICLE, TIME, Instance
from ndd_server.search.tables.accounts import AccountTables
from ndd_server.search.tables.days import DayTables
from ndd_server.search.tables.jobs import visit_fields

_PRICES = {
    "dimensions": (
        *("transit_rate", "task_rate", "location_rate"),
        *("slack_rate", "tardy_rate", "overtime_rate", "matrix_rate"),
    ),
    "vehicles": ("fixed_cost",),
    "windows": ("slack_cost", "tardy_cost"),
    "clock_windows": ("tardy_cost",),
}


def folded_instance(
    problem: Problem,
    instance: Instance,
    days: DayTables,
    accounts: AccountTables,
    number_of: Mapping[int, int],
) -> Instance:
    changes = visit_fields(problem, instance.array("jobs"), days, number_of)
    for name, prices in _PRICES.items():
        changes[name] = instance.array(name).copy()
        for price in prices:
            changes[name][price] *= instance.day_count / days.count
    if days.shares.min() < 1.0:
        changes |= _shared_out(instance, days.shares)
        changes["jobs"]["demand"] *= days.shares
    routes = _usual_routes(instance, days.count)
    changes["accounts"] = accounts.for_routes(routes, instance.array("excess_scales")[TIME])
    return instance.replace(day_count=days.count, route_count=len(routes), routes=routes, **changes)


def usual_day_share(instance: Instance, day_count: int) -> float:
    """Returns the share of all routes whose day type is the usual one among their repeats."""
    types = _whole_repeats(instance, day_count)["day_type"]
    return float((types == _usual_routes(instance, day_count)["day_type"]).mean())


def _whole_repeats(instance: Instance, day_count: int) -> NDArray[Any]:
    """Returns the routes by repeat, without those of a last repeat that the period cuts short."""
    width = day_count * instance.vehicle_count
    return instance.array("routes")[: instance.route_count // width * width].reshape(-1, width)


def _usual_routes(instance: Instance, day_count: int) -> NDArray[Any]:
    routes = _whole_repeats(instance, day_count)
    alike = [(routes["day_type"] == repeat).sum(axis=0) for repeat in routes["day_type"]]
    usual = routes[np.argmax(alike - 0.5 * routes["off"], axis=0), np.arange(routes.shape[1])]
    # Nobody may stand in on a repeat that is off for any other reason than leave.
    usual["on_leave"] &= (routes["on_leave"] == routes["off"]).all(axis=0)
    return np.asarray(usual)


def _shared_out(instance: Instance, job_shares: NDArray[np.float64]) -> dict[str, Any]:
    tasks, attributes = instance.array("tasks").copy(), instance.array("attributes").copy()
    of_jobs = tasks[: instance.task_count]
    task_shares, site_shares = np.ones(len(tasks)), np.zeros(instance.open_end)
    task_shares[: len(of_jobs)] = job_shares[of_jobs["job"]]
    np.maximum.at(site_shares, of_jobs["location"], task_shares[: len(of_jobs)])
    tasks["count"] *= task_shares
    shares = np.repeat(np.concatenate([task_shares, site_shares]), instance.dimension_count)
    rows = np.arange(len(shares))
    while len(rows):
        attributes["quantity"][rows] *= shares
        partial = attributes["vehicles"][rows] != EVERY_VEHICLE
        rows, shares = attributes["fallback"][rows[partial]], shares[partial]
    return {"tasks": tasks, "attributes": attributes}
