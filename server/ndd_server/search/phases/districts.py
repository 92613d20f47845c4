"""Drafts territories of equal work, as a start for the search: cluster first, route second.

They are the cells of a power diagram, so each is convex. Its centres and the prices that size its
cells are found in turn, by Lloyd's method and by Sinkhorn's. Where areas exist already, a job leans
towards its former vehicle, so that borders move only where the work calls for it.
"""

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import Plan
from ndd_server.search.kernels.data.instance import EVERY_VEHICLE, NONE, TIME, Instance
from ndd_server.search.phases.construction import Patience
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.tables.areas import Points, former_vehicles, job_points, map_points
from ndd_server.search.tables.layout import Layout

_MOST_CELLS = 100_000  # of jobs by vehicles; more jobs are sampled
_BLURS = np.geomspace(1.0, 0.004, 20)  # of the borders, in the mean squared radius of a cell
_PRICE_STEPS = 6  # at each blur
_HOME_PULL = 0.3  # on a centre, beside that of its jobs
_BARRED = 1e6  # in the same unit as a blur
_LOYALTY = 0.6  # likewise: what a job's former vehicle may be farther by


def load_districts(layout: Layout, searcher: Searcher, patience: Patience, plan: Plan) -> None:
    """Loads a plan in which each job that fits has the vehicle of its district.

    A job that stays with its former vehicle keeps its places in the `plan`.
    """
    instance, jobs = layout.instance, layout.instance.array("jobs")
    former = np.array(former_vehicles(instance))
    owners = _with_fewest_new_hands(instance, _districts(layout, former), former)
    stays = (owners == former)[instance.array("tasks")["job"]]
    kept = {key: tuple(task for task in tasks if stays[task]) for key, tasks in plan.items()}
    searcher.load(layout.pack({key: tasks for key, tasks in kept.items() if tasks}))
    order = np.lexsort((-jobs["depot_distance"], -jobs["most_visits"]))
    order = order[jobs["is_due"][order] & np.isin(order, searcher.unserved())]
    for vehicle in range(instance.vehicle_count):
        for batch in patience.batches(order[owners[order] == vehicle].tolist()):
            searcher.give(batch, vehicle, patience.is_hasty)


def _districts(layout: Layout, former: NDArray[np.intp]) -> NDArray[np.intp]:
    """Returns each job's vehicle."""
    instance, problem = layout.instance, layout.problem
    count = instance.vehicle_count
    points, work = job_points(problem, instance), _work(instance)
    leanings = _leanings(instance, former)
    vehicles = [problem.vehicles[layout.route_key(number)[1]] for number in range(count)]
    homes = map_points(problem, (each.shifts[0].start.location for each in vehicles))
    homes = np.where(np.isnan(homes), points.mean(axis=0), homes)
    radius = np.sqrt(points.var(axis=0).sum() / count) or 1.0
    points, homes = points / radius, homes / radius
    days = (~instance.array("routes")["off"]).reshape(-1, count).sum(axis=0) + 1e-9
    rng = np.random.default_rng(0)
    sample = rng.permutation(len(points))[: max(_MOST_CELLS // count, 2 * count)]
    own, weights = points[sample], work[sample] / work[sample].sum()
    # Vehicles of one depot must start apart, or they would never part.
    centres, prices = homes + rng.normal(0.0, 0.1, homes.shape), np.zeros(count)
    for vehicle in np.unique(former[former != NONE]):
        centres[vehicle] = points[former == vehicle].mean(axis=0)
    for blur in _BLURS:
        squares = _squares(own, centres) + leanings[sample]
        for _ in range(_PRICE_STEPS):
            costs = squares + prices
            shares = np.exp(np.maximum((costs.min(axis=1, keepdims=True) - costs) / blur, -50.0))
            shares *= (weights / shares.sum(axis=1))[:, np.newaxis]
            loads = shares.sum(axis=0)
            prices += blur * np.clip(np.log(loads * days.sum() / days), -3.0, 3.0)
        middles = np.einsum("jv,ja->va", shares, own) / loads[:, np.newaxis]
        centres = middles + _HOME_PULL * (homes - middles)
    return np.asarray((_squares(points, centres) + leanings + prices).argmin(axis=1))


def _with_fewest_new_hands(
    instance: Instance, owners: NDArray[np.intp], former: NDArray[np.intp]
) -> NDArray[np.intp]:
    """Lets like vehicles swap districts wherever more jobs then stay with their former one."""
    count, groups = instance.vehicle_count, instance.array("vehicles")["group"]
    weights = np.where(instance.array("jobs")["pinned"], len(owners), 1) * (former != NONE)
    staying = np.zeros((count, count), np.intp)  # by district and vehicle
    np.add.at(staying, (owners, former), weights)
    holders, is_alike = np.arange(count), groups[:count, np.newaxis] == groups[:count]
    while True:
        kept = staying[:, holders]
        gains = (kept + kept.T - kept.diagonal() - kept.diagonal()[:, np.newaxis]) * is_alike
        one, other = divmod(int(gains.argmax()), count)
        if gains[one, other] <= 0:
            return holders[owners]
        holders[[one, other]] = holders[[other, one]]


def _squares(points: Points, centres: Points) -> NDArray[np.float64]:
    east, north = (points[:, axis, np.newaxis] - centres[:, axis] for axis in (0, 1))
    return np.asarray(east * east + north * north)


def _leanings(instance: Instance, former: NDArray[np.intp]) -> NDArray[np.float32]:
    """Returns, by job and vehicle, what is added to the squared distance."""
    is_own = former[:, np.newaxis] == np.arange(instance.vehicle_count)
    is_held = instance.array("jobs")["pinned"] & (former != NONE)
    allowed = _allowed(instance) & (is_own | ~is_held[:, np.newaxis])
    return np.where(allowed, is_own * np.float32(-_LOYALTY), np.float32(_BARRED))


def _allowed(instance: Instance) -> NDArray[np.bool_]:
    """Returns, by job and vehicle, whether the vehicle may serve the job and ever works."""
    sets, own = instance.array("vehicle_sets"), instance.array("jobs")["vehicles"]
    allowed = np.ones((instance.job_count, instance.vehicle_count), np.bool_)
    allowed[own != EVERY_VEHICLE] = sets[own[own != EVERY_VEHICLE], : instance.vehicle_count]
    off = instance.array("routes")["off"].reshape(-1, instance.vehicle_count).all(axis=0)
    return np.asarray(allowed & ~off)


def _work(instance: Instance) -> NDArray[np.float64]:
    """Estimates each job's time over the period: its stops, and a short drive to each."""
    jobs, neighbours = instance.array("jobs"), instance.array("neighbours")
    tasks, spec = jobs["customer_task"], instance.array("dimensions")[0, TIME]
    sites = instance.array("tasks")["location"][tasks]
    others = sites[neighbours[:, min(8, neighbours.shape[1] - 1)]]
    rows = instance.array("transit_rows")["number"][spec["rows_from"] + sites]
    legs = np.nan_to_num(instance.array("transits")[rows, others], posinf=0.0) * spec["scale"]
    stops = instance.array("attributes")["quantity"][tasks * instance.dimension_count + TIME]
    # A fold has already cut a rare job's stop down to its share.
    work = stops + legs * instance.array("tasks")["count"][tasks]
    return np.asarray((work + 1e-9) * np.maximum(jobs["most_visits"], 1e-9))
