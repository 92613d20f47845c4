"""Lists the sums over several routes that a model needs, and lays them out for the ledger."""

import enum
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.options import Options
from ndd_server.model.problem import Problem, Vehicle, tolerance
from ndd_server.search.kernels.data.accounts import WORKLOAD_ACCOUNT, Accounts, BucketSpec, Measure
from ndd_server.search.kernels.data.instance import NONE


class Bucket(enum.Enum):
    """Says which routes one sum is taken over."""

    ROUTE = enum.auto()
    DAY = enum.auto()  # of all vehicles; it takes no limit or price, since those are a vehicle's
    VEHICLE_WEEK = enum.auto()
    VEHICLE_PERIOD = enum.auto()


class Account(NamedTuple):
    """Adds up one measure in each bucket. A price is paid once if the sum is above zero."""

    measure: Measure
    bucket: Bucket
    limit: Callable[[Vehicle], float] = lambda _: math.inf
    price: Callable[[Vehicle], float] = lambda _: 0.0

    @property
    def follows_vehicles(self) -> bool:
        return self.bucket in (Bucket.VEHICLE_WEEK, Bucket.VEHICLE_PERIOD)

    def has_limit(self, vehicles: Sequence[Vehicle]) -> bool:
        return any(self.limit(vehicle) < math.inf for vehicle in vehicles)

    def has_price(self, vehicles: Sequence[Vehicle]) -> bool:
        return any(self.price(vehicle) for vehicle in vehicles)


RULES = [
    Account(Measure.SPAN, Bucket.VEHICLE_WEEK, limit=lambda vehicle: vehicle.max_weekly_time),
    Account(Measure.VISITS, Bucket.VEHICLE_PERIOD, price=lambda vehicle: vehicle.period_cost),
]


def workload_account(options: Options) -> Account:
    """Returns the account whose peak is an objective.

    Over a vehicle's period, it is the mean of the days on which the vehicle is not off.
    """
    if options.balance_vehicles:
        return Account(Measure.WORKLOAD, Bucket.VEHICLE_PERIOD)
    return Account(Measure.WORKLOAD, Bucket.ROUTE if options.balance_routes else Bucket.DAY)


def rules_of(problem: Problem) -> list[Account]:
    """Returns the rules that give some vehicle of this problem a limit or a price."""
    fleet = problem.vehicles
    return [rule for rule in RULES if rule.has_limit(fleet) or rule.has_price(fleet)]


def terms_of(vehicle: Vehicle) -> Hashable:
    """Returns the vehicle's limits and prices, which those of one group must share."""
    return tuple([(rule.limit(vehicle), rule.price(vehicle)) for rule in RULES])


class AccountTables:
    """Holds a solve's accounts, and says what they leave the search free to do."""

    def __init__(self, problem: Problem, options: Options, order: Sequence[int]) -> None:
        """`order` lists the problem's vehicles as the kernels number them."""
        workload, rules = workload_account(options), rules_of(problem)
        self._accounts = [workload, *rules]
        self._vehicles = [problem.vehicles[index] for index in order]
        self._working_days = (
            [problem.working_days(vehicle) for vehicle in self._vehicles]
            if workload.follows_vehicles
            else []
        )
        self._week_length, self._period_length = problem.week_length, problem.period_length
        # It then matters which of two like vehicles runs a route.
        self.tell_vehicles_apart = any(account.follows_vehicles for account in self._accounts)
        # Threads that shared a plan would then each spend the same room, or pay the same price.
        self.link_routes = any(rule.bucket is not Bucket.ROUTE for rule in rules)
        # A best plan may then give the same work to other vehicles in other weeks.
        bounded = [workload, *(rule for rule in rules if rule.has_limit(self._vehicles))]
        self.link_weeks = any(account.bucket is Bucket.VEHICLE_PERIOD for account in bounded)

    def for_routes(self, routes: NDArray[Any], time_scale: float) -> Accounts:
        """Lays the accounts out over the routes of the period, or of a fold of it.

        `time_scale` is one over a typical quantity of time.
        """
        off = routes["off"].reshape(-1, len(self._vehicles))
        tables, route_buckets, first = [], [], 0
        for account in self._accounts:
            table, numbers = self._buckets(account, off)
            table["excess_scale"] = time_scale if account.measure is Measure.SPAN else 1.0
            tables.append(table)
            route_buckets.append(first + numbers)
            first += len(table)
        following = (at for at, account in enumerate(self._accounts) if account.follows_vehicles)
        return Accounts(
            count=len(tables),
            bucket_count=first,
            workload_buckets=len(tables[0]),
            vehicle_account=next(following, NONE),
            counts_visits=any(account.measure is Measure.VISITS for account in self._accounts),
            buckets=np.concatenate(tables, dtype=tables[0].dtype),
            route_buckets=np.array(route_buckets),
        )

    def _buckets(
        self, account: Account, off: NDArray[np.bool_]
    ) -> tuple[NDArray[Any], NDArray[np.intp]]:
        """Returns an account's buckets, and each route's. `off` is by day and vehicle."""
        day_count, vehicle_count = off.shape
        days, vehicles = np.divmod(np.arange(off.size), vehicle_count)
        if account.bucket is Bucket.DAY:
            numbers, size, stride = days, vehicle_count, 1
        else:
            sizes = {Bucket.VEHICLE_WEEK: self._week_length, Bucket.VEHICLE_PERIOD: day_count}
            size, stride = sizes.get(account.bucket, 1), vehicle_count
            numbers = days // size * vehicle_count + vehicles
        _, firsts = np.unique(numbers, return_index=True)
        owners = vehicles[firsts]

        table = BucketSpec.zeros(len(firsts))
        table["measure"], table["stride"] = account.measure, stride
        table["first_route"], table["end_route"] = firsts, firsts + (size - 1) * stride + 1
        limits = [account.limit(each) for each in self._vehicles]
        table["limit"] = np.array(limits)[owners]
        table["tolerated"] = np.array([limit + tolerance(limit) for limit in limits])[owners]
        table["price"] = np.array([account.price(each) for each in self._vehicles])[owners]
        table["is_resummed"] = size == 1 or account.has_limit(self._vehicles)
        table["weight"] = 1.0
        repeats = self._period_length / day_count  # each day of a fold stands for so many
        if account.bucket is not Bucket.VEHICLE_PERIOD:
            table["price"] *= repeats
        elif account is self._accounts[WORKLOAD_ACCOUNT]:
            table["weight"] *= repeats / np.array(self._working_days)
        else:
            table["weight"] *= repeats
        return table, numbers
