"""The kernels and the evaluator each choose a job's days, and must choose alike."""

import random

import pytest

from ndd_server.compiler import Mutable, entry_point
from ndd_server.model.patterns import effective_profile
from ndd_server.search.kernels.annealing.search import Search
from ndd_server.search.kernels.insertion.day_choice import choose_days, want_days
from tests.random_models import random_request
from tests.search.solving import laid_out, read


def choose(search: Mutable[Search], job: int) -> float:
    instance, choice = search.solution.instance, search.scratch.day_choice
    want_days(search.solution, choice, job)
    return choose_days(instance, choice, instance.jobs[job].profile)


def test_both_take_the_same_cheapest_days(tmp_path, monkeypatch):
    models = [read(random_request(seed)) for seed in range(60)]
    searches = [laid_out(*model)[1].search for model in models]
    monkeypatch.setenv("NDD_KERNEL_CACHE", str(tmp_path))
    compiled, rng = entry_point(choose), random.Random(0)
    for (problem, options), search in zip(models, searches, strict=True):
        choice = search.scratch.day_choice
        for index, job in enumerate(problem.jobs):
            prices = [rng.randint(0, 4) for _ in range(problem.period_length)]  # with many ties
            choice.array("days")["price"] = prices
            days = effective_profile(problem, job.profile, options.spread_visits).cheapest(prices)
            assert compiled(search, index) == pytest.approx(sum(prices[day] for day in days))
            assert tuple(sorted(choice.array("chosen")[: choice.chosen_count])) == days
