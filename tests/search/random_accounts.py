"""Accounts that no field of the model asks for, and their sums taken from the plain evaluator."""

import contextlib
import math
import random
from collections import defaultdict
from unittest import mock

from ndd_server.evaluation.route import run_route
from ndd_server.model.problem import DimensionKind
from ndd_server.search.kernels.data.accounts import Measure
from ndd_server.search.tables import accounts
from ndd_server.search.tables.accounts import Account, Bucket

A_DAYS_LIMITS = {
    Measure.SPAN: (80.5, 200.5),
    Measure.VISITS: (1, 3),
    Measure.WORKLOAD: (60.5, 150.5),
}


@contextlib.contextmanager
def keeping(*rules, peak_over=Bucket.DAY):
    """Within it the search keeps these rules, and takes the peak workload over that bucket."""
    workload = Account(Measure.WORKLOAD, peak_over)
    with mock.patch.multiple(accounts, RULES=rules, workload_account=lambda _: workload):
        yield


def random_rules(problem, seed, measures=tuple(Measure)):
    """Returns one or two limits and perhaps a price, each of which may spare some vehicles."""
    rng = random.Random(f"accounts {seed}")
    days = {
        Bucket.ROUTE: 1,
        Bucket.VEHICLE_WEEK: problem.week_length,
        Bucket.VEHICLE_PERIOD: problem.period_length,
    }

    def by_vehicle(*choices):
        values = {vehicle.id: rng.choice(choices) for vehicle in problem.vehicles}
        return lambda vehicle: values[vehicle.id]

    if all(each.kind is not DimensionKind.TIME for each in problem.dimensions):
        measures = [each for each in measures if each is not Measure.SPAN]  # the model refuses it
    rules = []
    for measure in rng.sample(measures, rng.randint(1, 2)):
        bucket = rng.choice(list(days))
        limits = [days[bucket] * each for each in A_DAYS_LIMITS[measure]]
        rules.append(Account(measure, bucket, limit=by_vehicle(*limits, math.inf)))
    if rng.random() < 0.6:
        rules.append(Account(Measure.VISITS, rng.choice(list(days)), price=by_vehicle(0, 40, 300)))
    return rules


class PlainSums:
    """What some accounts make of a plan. It shares no code with the ledger."""

    def __init__(self, problem, options, plan):
        self._problem = problem
        self._measures = {}
        for key, tasks in plan.items():
            run = run_route(problem, *key, tasks)
            self._measures[key] = {
                Measure.WORKLOAD: run.workload(options.balance_dimension),
                Measure.SPAN: run.span,
                Measure.VISITS: len({problem.tasks[task].job for task in tasks}),
            }

    def routes_over_limits(self, rules):
        return {
            key
            for rule in rules
            for vehicle, amounts in self._buckets(rule.measure, rule.bucket)
            for key, amount in amounts.items()
            if amount and sum(amounts.values()) > rule.limit(vehicle) + 1e-4
        }

    def price(self, rules):
        return sum(
            rule.price(vehicle)
            for rule in rules
            for vehicle, _ in self._buckets(rule.measure, rule.bucket)
        )

    def peak(self, bucket):
        peak, days = 0.0, range(self._problem.period_length)
        for vehicle, amounts in self._buckets(Measure.WORKLOAD, bucket):
            working = sum(not vehicle.is_off(day) for day in days)
            divisor = working if bucket is Bucket.VEHICLE_PERIOD else 1
            peak = max(peak, sum(amounts.values()) / divisor)
        return peak

    def _buckets(self, measure, bucket):
        """Returns a vehicle of each used bucket, and what each of its routes adds."""
        buckets = defaultdict(dict)
        for (day, vehicle), measures in self._measures.items():
            name = {
                Bucket.ROUTE: (day, vehicle),
                Bucket.DAY: (day, 0),
                Bucket.VEHICLE_WEEK: (day // self._problem.week_length, vehicle),
                Bucket.VEHICLE_PERIOD: (0, vehicle),
            }[bucket]
            buckets[name][day, vehicle] = measures[measure]
        return [(self._problem.vehicles[vehicle], own) for (_, vehicle), own in buckets.items()]
