"""Splits a plan by geography, so that threads can improve its parts at the same time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ndd_server.search.kernels.data.instance import DISTANCE, Instance
from ndd_server.search.runs.run import Partition
from ndd_server.search.tables.layout import PackedPlan, planned_stops


def divide(
    instance: Instance, plan: PackedPlan, count: int, rng: np.random.Generator
) -> list[Partition]:
    """Halves the routes, again and again, across the line between two random jobs."""
    tasks = instance.array("tasks")
    route_of, planned = planned_stops(instance, plan)
    of_jobs = planned < instance.task_count  # the others are depot stops
    route_of, job_of = route_of[of_jobs], tasks["job"][planned[of_jobs]]
    sites = tasks["location"][instance.array("jobs")["customer_task"]]
    sizes = np.bincount(route_of, minlength=instance.route_count)
    rows = instance.array("transit_rows")["number"][
        instance.array("dimensions")["rows_from"][0, DISTANCE] :
    ]
    owners = rng.integers(count, size=len(sizes))  # idle routes keep this draw

    def split(routes: NDArray[np.intp], first: int, parts: int) -> None:
        if parts == 1:
            owners[routes] = first
            return
        ends = rows[sites[rng.choice(len(sites), 2, replace=False)]]
        squares = np.minimum(instance.array("transits")[ends][:, sites], 1e18) ** 2
        along = np.bincount(route_of, (squares[0] - squares[1])[job_of], len(sizes))
        routes = routes[np.argsort(along[routes] / sizes[routes], kind="stable")]
        half = parts // 2
        cut = len(routes) * half // parts
        split(routes[:cut], first, half)
        split(routes[cut:], first + half, parts - half)

    split(np.flatnonzero(sizes), 0, count)
    job_owners = rng.integers(count, size=len(sites))  # as do unserved jobs
    job_owners[job_of] = owners[route_of]
    job_owners[job_of[job_owners[job_of] != owners[route_of]]] = -1
    _give_sites_one_owner(instance, job_owners, job_of)
    return [Partition(owners == part, job_owners == part) for part in range(count)]


def _give_sites_one_owner(
    instance: Instance, owners: NDArray[np.int64], served: NDArray[np.int32]
) -> None:
    """Jobs with one togetherId may be changed only by a thread that has them all."""
    jobs = instance.array("jobs")
    sites = np.where(jobs["together"], jobs["site"]["first"], -1)
    together, served = np.flatnonzero(jobs["together"]), served[jobs["together"][served]]
    site_owners = np.zeros(len(jobs), owners.dtype)
    site_owners[sites[together]] = owners[together]
    site_owners[sites[served]] = owners[served]
    site_owners[sites[served][site_owners[sites[served]] != owners[served]]] = -1
    owners[together] = site_owners[sites[together]]


def reunite(
    instance: Instance, partitions: Sequence[Partition], plans: Sequence[PackedPlan]
) -> PackedPlan:
    """Returns the plan that takes each partition's routes from that partition's own plan."""
    return joined(instance, [partition.routes for partition in partitions], plans)


def joined(
    instance: Instance, shares: Sequence[NDArray[np.bool_]], plans: Sequence[PackedPlan]
) -> PackedPlan:
    """Takes from each plan the routes that are marked in its share."""
    routes, tasks = [], []
    for share, plan in zip(shares, plans, strict=True):
        route_of, planned = planned_stops(instance, plan)
        own = share[route_of]
        routes.append(route_of[own])
        tasks.append(planned[own])
    route_of = np.concatenate(routes)
    sizes = np.bincount(route_of, minlength=instance.route_count)
    in_order = np.concatenate(tasks)[route_of.argsort(kind="stable")]
    return np.concatenate([sizes, in_order], dtype=np.int32)
