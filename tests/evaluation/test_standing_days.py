"""The rules that carry a plan from one period to the next, against a word for word reading."""

import copy
import math
import random

import pytest

from ndd.v1.service_pb2 import NominateResponse
from ndd_server.evaluation.frequency import keeps_frequency, skipped_visits
from ndd_server.evaluation.nominating.entries import nominate
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.invariants.nominations import check_nominations
from ndd_server.model.changes import unchanged_profile
from ndd_server.model.nomination import Nomination, StandingVisit
from ndd_server.model.patterns import allowed_profile
from tests import builders
from tests.builders import cycles, job, model, vehicle
from tests.evaluation.answers import breached, read
from tests.random_calendars import (
    Rules,
    with_baseline,
    with_calendar,
    with_call_cycles,
    with_standing_days,
)

FREQUENCIES = ["ONCE_A_WEEK", "TWICE_A_WEEK", "THREE_TIMES_A_WEEK"]
FREQUENCIES += ["EVERY_SECOND_WEEK", "ONCE_A_MONTH"]


def month(seed):
    """Returns a request with every frequency, whose period need be no multiple of any."""
    rng = random.Random(seed)
    week = rng.randint(3, 5)
    period = week * rng.randint(1, 5)
    jobs = [job(f"J{at}", "ABC"[at % 3], frequency=each) for at, each in enumerate(FREQUENCIES)]
    flags = ["1", *rng.choices("0001", k=period - 1)]
    custom = ["".join(rng.sample(flags, period)) for _ in range(3)] + ["1".ljust(period, "0")]
    jobs.append(job("custom", "A", profile=cycles(*custom)))
    fleet = [vehicle("V1"), vehicle("V2")]
    request = builders.request(model(jobs, week=week, period=period, vehicles=fleet))
    request.options.spreadVisits = seed % 2 == 0
    request = with_calendar(request, seed)
    request.model.dimensions.holidays.append(rng.randrange(period))
    request = with_standing_days(with_baseline(request, seed), seed)
    return with_call_cycles(request, seed) if seed % 3 else request


def some_plan(rules, built, rng):
    """Returns a plan that keeps every frequency, and often the baseline."""
    plan = {}
    for index, own in enumerate(built.jobs):
        ways = rules.unchanged(index) if rng.random() < 0.6 else rules.patterns(index)
        usual = rng.randrange(2)
        for day in rng.choice(sorted(set().union(*ways.values())) or [()]):
            key = day, usual ^ (rng.random() < 0.2 or day in built.vehicles[usual].leave)
            plan[key] = plan.get(key, ()) + own.tasks
    return plan


@pytest.mark.parametrize("seed", range(240))
def test_the_lists_and_the_test_of_days_allow_just_what_the_rules_give(seed):
    request, rng = month(seed), random.Random(seed)
    (built, options), rules = read(request)[:2], Rules(request)
    for index, own in enumerate(built.jobs):
        allowed, profile = rules.all_days(index), allowed_profile(built, options, own)
        unchanged = set().union(*rules.unchanged(index).values())
        for days in rng.sample(sorted(allowed), min(len(allowed), 12)):
            for flips in 0, 1, 1, 2, 2:
                flipped = [rng.choice(days), rng.randrange(built.period_length)][:flips]
                other = tuple(sorted(set(days).symmetric_difference(flipped)))
                # The gate asks no gaps of the moved visits of a job that skips one.
                if not (own.gaps and skipped_visits(built, options, own, other)):
                    assert keeps_frequency(built, options, own, other) == (other in allowed)
                assert profile.allows(other) == (other in allowed)
                if own.id in options.baseline.visits and rules.is_due(index):
                    kept = unchanged_profile(built, options, own)
                    assert kept.allows(other) == (other in unchanged)
        assert bool(profile.options) == bool(allowed)
        if profile.floating:
            prices = [rng.choice([0, 5, 50, 500, math.inf]) for _ in range(built.period_length)]
            ranked = [*profile.floating.ranked(profile.days, profile.picks, prices)]
            assert sorted(ranked) == sorted(allowed)
            totals = [sum(prices[day] for day in days) for days in ranked]
            assert totals == sorted(totals)
        if profile.moved:
            prices = [rng.choice([0, 5, 50, 500, math.inf]) for _ in range(built.period_length)]
            least = min(sum(prices[d] for d in e) + rules.skip_price(index, e) for e in allowed)
            assert min(profile.cheapest_days(e, prices)[0] for e in profile.choices()) == least


@pytest.mark.parametrize("seed", range(240))
def test_a_plan_has_the_changes_penalty_and_vehicles_that_the_rules_give(seed):
    request, rng = month(seed), random.Random(seed)
    (built, options), rules = read(request)[:2], Rules(request)
    for _ in range(5):
        run = evaluate_plan(built, options, some_plan(rules, built, rng))
        visits = {j: own for j, each in enumerate(built.jobs) if (own := run.job_visits(each))}
        assert list(run.changed) == [j for j, own in visits.items() if rules.is_changed(j, own)]
        skips = sum(rules.skip_price(index, run.days[index]) for index in visits)
        unserved = [j for j in range(len(built.jobs)) if j not in visits and rules.is_due(j)]
        assert run.penalty == skips + 10_000 * len(unserved)
        assert sorted(breached(run, "TOGETHER")) == rules.apart(visits)
        assert not breached(run, "PATTERN")
        shared = [j for j, own in visits.items() if not rules.keeps_one_vehicle(own)]
        assert breached(run, "VEHICLE") == shared


@pytest.mark.parametrize("seed", range(240))
def test_a_nomination_is_the_likeliest_pattern_and_makes_a_baseline_that_changes_nobody(seed):
    request, rng = month(seed), random.Random(seed)
    (built, options), rules = read(request)[:2], Rules(request)
    plan = some_plan(rules, built, rng)
    run, period = evaluate_plan(built, options, plan), (rules.week, rules.period // rules.week)
    entries = nominate(run)
    check_nominations(run, entries)
    request = copy.deepcopy(request)
    request.baseline.Clear()
    for index, (entry, days) in enumerate(zip(entries, run.days, strict=True)):
        if not days:
            continue
        pattern = tuple(sorted(entry.nomination.vehicles_by_day(*period)))
        fitting = [each for each, ways in rules.patterns(index).items() if days in ways]
        fitting = [each for each in fitting if each in rules.unchanged(index)] or fitting
        assert pattern in fitting
        assert len(entry.moves) == min(len(set(each) - set(days)) for each in fitting)
        assert all(to is None or to // period[0] == day // period[0] for day, to in entry.moves)
        again = request.baseline.nominations.add(jobId=entry.job_id, everyWeeks=entry.nomination[0])
        for week, weekday, _ in entry.nomination.visits:
            again.visits.add(week=week, weekday=weekday)
    later = nominate(evaluate_plan(*read(request)[:2], plan))
    for entry, again, days in zip(entries, later, run.days, strict=True):
        if days:
            assert (again.status, again.moves) == (NominateResponse.KEPT, entry.moves)


@pytest.mark.parametrize("seed", range(60))
def test_any_plan_however_bad_gets_nominations_that_give_its_days(seed):
    (built, options), rng = read(month(seed))[:2], random.Random(seed)
    tasks = range(len(built.tasks))
    plan = {
        (day, own): tuple(rng.choices(tasks, k=rng.choice([0, 0, 1, 2])))
        for day in range(built.period_length)
        for own in range(2)
    }
    run = evaluate_plan(built, options, plan)
    entries = nominate(run)
    check_nominations(run, entries)
    assert all(entry.nomination for entry, days in zip(entries, run.days, strict=True) if days)


def test_two_nominations_have_the_same_days_just_if_they_do_for_ever():
    rng, outcomes = random.Random(0), set()
    for _ in range(3000):
        pair = []
        for every in rng.choices([1, 2, 3, 4, 6], k=2):
            weeks = rng.sample(range(every), rng.randint(1, every))
            pair.append(
                Nomination(every, tuple(StandingVisit(w, w % 2 * (every > 4)) for w in weeks))
            )
        is_same = pair[0].vehicles_by_day(2, 12) == pair[1].vehicles_by_day(2, 12)
        assert pair[0].has_days_of(pair[1]) == is_same
        outcomes.add((is_same, pair[0].every_weeks == pair[1].every_weeks))
    assert len(outcomes) == 4
