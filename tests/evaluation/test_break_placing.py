"""Breaks in a window and rests, against brute force on tiny routes."""

import math
import random
from collections import Counter
from itertools import product

import pytest

from ndd_server.evaluation import route as routes
from ndd_server.evaluation.dimension import is_reached
from ndd_server.evaluation.working_day import break_windows, placings
from ndd_server.evaluation.working_day.run import WorkingDayRun
from ndd_server.model.problem import DimensionKind
from tests import builders
from tests.builders import job, layer, matrix, model, on, shift, vehicle, vehicle_class
from tests.random_models import random_request

STEP = 5  # Every number of these models is a multiple of it.
PLACES = ["depot", "A", "B", "C"]


class TinyDay:
    """One route with one lunch, and a reading of the rules that shares no code with the server."""

    def __init__(self, seed):
        rng = random.Random(seed)

        def some(low, high):
            return rng.randrange(low, high + 1, STEP)

        self.size = rng.randint(1, 3)
        self.legs = [some(0, 60) for _ in range(self.size + 1)]
        self.work = [some(0, 60) for _ in range(self.size)]
        opens = [some(0, 150) if rng.random() < 0.5 else 0 for _ in self.work]
        self.windows = [(at, at + some(20, 400)) for at in opens]
        self.leaves, self.back = (0, rng.choice([0, 40, 200])), some(200, 600)
        self.value = some(10, 150)
        self.latest, self.length = self.value + some(0, 60), some(5, 45)
        self.standing, self.in_transit = rng.choice([(True, False), (False, True), (True, True)])
        self.slack_rate, self.overtime_rate = rng.choice([0, 0.5, 2]), rng.choice([0, 0, 1.5])
        self.overtime_after = some(50, 200)

    def model(self):
        stops = [*range(self.size + 1), 0]
        rows = [[0] * len(PLACES) for _ in PLACES]
        for origin, destination, leg in zip(stops, stops[1:], self.legs, strict=False):
            rows[origin][destination] = leg
        lunch = builders.rule(
            "lunch", useStandingState=self.standing, useTransitState=self.in_transit
        )
        lunch["triggers"] = [{"value": self.value, "latest": self.latest, "quantity": self.length}]
        hours = {
            **shift(hours=(0, self.back)),
            "shiftStart": shift(hours=self.leaves)["shiftStart"],
        }
        rates = {"dimensionId": "time", "transitCostCoef": 1, "slackCostCoef": self.slack_rate}
        overtime = {"overtimeAfter": self.overtime_after, "overtimeCostCoef": self.overtime_rate}
        return model(
            [
                job(f"J{at}", PLACES[at + 1], on("time", self.work[at], self.windows[at]))
                for at in range(self.size)
            ],
            vehicles=[vehicle("V1", shift=[hours], transitRuleIds=["lunch"])],
            vehicleClasses=[vehicle_class(layer("time", "m"), layer("distance", "m"))],
            vehicleCostClasses=[{"id": "costs", "fixedCost": 0, "attributes": [rates], **overtime}],
            transitGenerators=[matrix("m", PLACES, rows)],
            transitRules=[lunch],
        )

    def drive(self, start, lunch=None):
        """Returns the cost, the span and when work began, or None if anything is broken."""
        now, waited, began, on_time = start, 0, None, True

        def stand(point):
            nonlocal now, waited, on_time
            if lunch == point:
                waited += max(self.value - now, 0)
                on_time &= now <= self.latest
                now = max(now, self.value) + self.length

        stand(("after", -1))
        for at, leg in enumerate(self.legs):
            if lunch == ("leg", at):
                on_time &= leg > 0 and now <= self.latest and now + leg >= self.value
                now += self.length
            now += leg
            if at < self.size:
                stand(("before", at))
                opens, closes = self.windows[at]
                waited, now = waited + max(opens - now, 0), max(now, opens)
                began = now if began is None else began
                on_time &= now <= closes
                now += self.work[at]
                stand(("after", at))
        if not on_time or now > self.back:
            return None
        cost = sum(self.legs) + self.length * bool(lunch) + waited * self.slack_rate
        cost += self.overtime_rate * max(now - start - self.overtime_after, 0)
        return cost, now - start, began

    def ways(self):
        """Yields the cost and span of each sound way that starts before lunch is due."""
        points = [("leg", at) for at in range(self.size + 1) if self.in_transit]
        if self.standing:
            points += [("after", -1), *product(["before", "after"], range(self.size))]
        last = min(self.leaves[1], self.value - 0.001)
        for start in [*range(0, math.floor(last) + 1, STEP), last]:
            yield from (way[:2] for point in points if (way := self.drive(start, point)))
            if (way := self.drive(start)) and start + way[1] <= self.latest:
                yield way[:2]


def test_lunch_is_at_the_best_point_and_time_that_brute_force_finds():
    seen = Counter()
    for seed in range(600):
        day = TinyDay(seed)
        run = routes.run_route(builders.problem(day.model()), 0, 0, range(day.size))
        time, best = run.dimensions[0], min(day.ways(), default=None)
        if time.start >= day.value and not run.faults:
            cost, _, began = day.drive(round(time.start))
            # It may start late only if lunch comes before any work, or if nothing else is sound.
            assert best is None or began >= day.value, seed
            assert run.cost == pytest.approx(cost, abs=0.01), seed
            assert best is None or cost <= best[0], seed
            seen["starts after"] += 1
        elif best is None:
            assert run.faults, seed
            seen[min(fault.code for fault in run.faults)] += 1
        else:
            assert not run.faults, seed
            assert (run.cost, run.span) == pytest.approx(best, abs=0.02), seed
            for taken in time.breaks:
                assert day.value - 1e-3 <= taken.start <= day.latest + 1e-3, seed
            seen[tuple([each.from_stop == each.to_stop for each in time.breaks])] += 1
    assert min(seen[each] for each in [(), (True,), (False,), "starts after", "LATE"]) >= 10
    assert seen["BREAK"]


FEATURES = (
    *("several_windows", "soft_windows", "limited_waiting", "site_windows", "site_quantities"),
    *("start_windows", "spans", "breaks", "open_routes", "shift_quantities", "same_place"),
    *("overtime", "rests", "break_windows"),
)


def random_days(seeds, always, monkeypatch):
    """Yields short routes of models with many features: the run chosen, its rules and its steps."""
    given = []
    for name in ("run_time", "run_with_break_windows"):
        real = getattr(routes, name)
        monkeypatch.setattr(routes, name, lambda *a, real=real: given.append(a) or real(*a))
    for seed in seeds:
        request = random_request(
            seed, False, ("windows", "stop_costs", "matrix", *always), FEATURES
        )
        problem, rng = builders.problem(request.model), random.Random(seed)
        for _ in range(3 if problem.dimensions[0].kind is DimensionKind.TIME else 0):
            tasks = rng.sample(range(len(problem.tasks)), rng.randint(1, 3))
            yield seed, routes.run_route(problem, 0, 0, tasks).dimensions[0], *given[-1][1:]


def test_skipping_placings_by_their_bounds_changes_no_sound_run(monkeypatch):
    taken = Counter()
    for seed, chosen, rules, steps in random_days(range(150), ["break_windows"], monkeypatch):
        placer = break_windows._BreakPlacer(0, rules, steps)

        def best_of_all(earlier, placer=placer, steps=steps):
            kept, best = earlier[:-1], None
            moved = placer._triggers[len(kept) : len(earlier) + 1]
            for own in product(*(placings.placings(trigger, steps) for trigger in moved)):
                own = (*kept, *own)
                is_possible = placings.leaving_times(steps[0], placer._split(own)[1])
                if is_possible and not (run := placer._run(own)).faults:
                    values = placer._dodges(own), run.cost, run.end - run.start, run.start, own
                    rank = break_windows._Rank(*values)
                    best = rank if not best or break_windows._is_better(rank, best) else best
            return best and best.placings

        placer._best_sound = best_of_all
        if not (truth := placer.best()).faults:
            assert (chosen.stops, chosen.breaks) == (truth.stops, truth.breaks), seed
            taken[sum(each.rule_id.startswith("lunch") for each in chosen.breaks)] += 1
    assert min(taken[0], taken[1], taken[2]) >= 3


def test_no_leaving_time_beats_the_chosen_one_with_rests_and_overtime(monkeypatch):
    rested = 0
    for seed, chosen, rules, steps in random_days(range(250), ["rests", "overtime"], monkeypatch):
        if any(trigger.latest is not None for trigger in rules.triggers):
            continue
        bare = [(*steps[0][:3], (), (), ()), *steps[1:]]
        for opens, closes in placings.leaving_times(steps[0], ()):
            for half_steps in range(int(2 * (min(closes, 500) - opens) / STEP) + 1):
                start = opens + half_steps * STEP / 2
                if any(is_reached(trigger, start) for trigger in rules.triggers):
                    break  # Whether it may start so late is tested with the breaks by the clock.
                if not (run := WorkingDayRun(0, rules, bare, start, ())).faults:
                    assert not chosen.faults, seed
                    assert run.cost > chosen.cost - 0.01, seed
                    if run.cost <= chosen.cost:
                        assert run.end - run.start > chosen.end - chosen.start - 0.01, seed
        rested += bool(chosen.rested and not chosen.faults)
    assert rested > 30


def longest_stint(run, steps, rule):
    """Reads the most that is counted between two rests off a run's times alone."""
    busy = []
    for stop, (start, end, *_) in enumerate(run.stops):
        if stop:
            now, left = run.legs[stop - 1][0], steps[stop][0]
            for taken in [each for each in run.breaks if each[1:3] == (stop - 1, stop)]:
                busy.append((now, taken.start, True))
                now, left = taken.end, left - (taken.start - now)
            busy.append((now, now + left, True))
        busy.append((start, end, rule.counts_work))
    longest = stint = 0.0
    free = busy[0][0]
    for start, end, counts in busy:
        stint = (0.0 if start - free >= rule.quantity - 1e-3 else stint) + (end - start) * counts
        longest, free = max(longest, stint), end
    return longest


def test_a_sound_route_never_goes_too_long_without_a_rest(monkeypatch):
    seen = Counter()
    for seed, run, rules, steps in random_days(range(300), ["rests"], monkeypatch):
        missed = {fault.names[0] for fault in run.faults if fault.code == "BREAK"}
        for rule in rules.rests:
            ids = [each.rule_id for each in run.breaks if each.rule_id.startswith(rule.prefix)]
            assert ids == [f"{rule.prefix}{count}" for count in range(len(ids))], seed
            if not run.faults:
                assert longest_stint(run, steps, rule) <= rule.most + 1e-3, seed
            if rule.in_transit and not rule.counts_work:
                assert rule.prefix not in missed, seed
            seen[min(len(ids), 2), rule.prefix in missed] += 1
    assert min(seen[1, False], seen[2, False], seen[1, True]) >= 5
