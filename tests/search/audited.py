"""Anneals families of random models in the checking mode, and prints what it found as JSON.

The mode is compiled in, so it needs a process of its own: `NDD_CHECK_SEARCH=1 python -m ...`.
"""

import contextlib
import json
import random
from collections import Counter, defaultdict
from itertools import count, islice

from ndd_client.plan import tasks_of
from ndd_server.search.kernels.data.accounts import Measure
from ndd_server.search.kernels.data.instance import Fidelity
from ndd_server.search.runs.audit import BrokenClaimError, agreements
from ndd_server.search.runs.run import AnnealingRun, Cap
from ndd_server.search.tables.accounts import Bucket
from tests.random_calendars import (
    with_baseline,
    with_calendar,
    with_call_cycles,
    with_standing_days,
)
from tests.random_models import FEATURES, PLAIN_FEATURES, random_request
from tests.search.choice_models import TIPS, with_shut_sites
from tests.search.random_accounts import keeping, random_rules
from tests.search.solving import anneal, first_plan, laid_out, read

WITHOUT_SPANS = tuple(feature for feature in PLAIN_FEATURES if feature != "spans")
WITHOUT_PAIRS = tuple(feature for feature in PLAIN_FEATURES if "pairs" not in feature)
BY_WEEKDAY = (*PLAIN_FEATURES, "weekday_attributes")


def with_returns(request, seed):
    """Each lone customer's location gives some load back."""
    rng, model = random.Random(seed), request.model
    visits = Counter(task.locationId for job in model.jobs for task in tasks_of(job))
    visits.update(
        end.locationId
        for v in model.vehicles
        for s in v.shift
        for end in (s.shiftStart, s.shiftEnd)
    )
    for location in model.locations:
        for load in model.dimensions.capacityDimensions if visits[location.id] == 1 else ():
            location.attributes.add(dimensionId=load.id, quantity=rng.randint(0, 25))


def with_territories(request, seed):
    request.options.territories = True


FAMILIES = {  # the fidelity, the features that every model has, and those that some have
    "plain": ("EXACT", (), PLAIN_FEATURES),
    "collections": ("EXACT", ("collections",), WITHOUT_PAIRS),
    "windows": ("EXACT", ("windows", "stop_costs"), PLAIN_FEATURES),
    "pairs": ("EXACT", ("pairs",), PLAIN_FEATURES),
    "depot stops": ("CLOSE", ("depot_pairs", "depot_returns"), PLAIN_FEATURES),
    "breaks": ("CLOSE", ("breaks", "windows"), WITHOUT_SPANS),
    "several windows": ("CLOSE", ("several_windows",), PLAIN_FEATURES),
    "lateness": ("CLOSE", ("lateness", "windows"), PLAIN_FEATURES),
    "parking": ("CLOSE", ("parking", "stop_costs"), PLAIN_FEATURES),
    "soft windows": ("ROUGH", ("soft_windows", "windows"), PLAIN_FEATURES),
    "locations": ("ROUGH", ("site_quantities", "site_windows"), PLAIN_FEATURES),
    "anything": ("ROUGH", (), FEATURES),
    "returns": ("CLOSE", (), WITHOUT_PAIRS, with_returns),
    "returns with depot stops": ("CLOSE", ("depot_pairs",), WITHOUT_PAIRS, with_returns),
    "calendars": ("CLOSE", ("breaks", "windows"), WITHOUT_SPANS, with_calendar),
    "baselines": ("EXACT", (), PLAIN_FEATURES, with_baseline),
    "standing days": (
        "EXACT",
        (),
        PLAIN_FEATURES,
        with_calendar,
        with_baseline,
        with_standing_days,
    ),
    "call cycles": ("EXACT", ("same_place",), PLAIN_FEATURES, with_call_cycles, with_baseline),
    "people": ("EXACT", ("period_costs", "balance_vehicles"), PLAIN_FEATURES, with_territories),
    "overtime": ("EXACT", ("overtime", "windows"), PLAIN_FEATURES),
    "break windows": ("CLOSE", ("break_windows", "windows"), PLAIN_FEATURES),
    "rests": ("CLOSE", ("rests",), (*PLAIN_FEATURES, "break_windows", "overtime")),
    "other locations": ("EXACT", ("other_sites",), BY_WEEKDAY, with_shut_sites),
    "tips": ("CLOSE", (*TIPS, "parking"), BY_WEEKDAY, with_shut_sites),
    "accounts": ("EXACT", (), PLAIN_FEATURES),
}
MODELS = 40  # in each family
STEPS = 150


def with_accounts(problem, seed):
    rules = random_rules(problem, seed, (Measure.VISITS, Measure.WORKLOAD))
    return keeping(*rules, peak_over=random.Random(seed).choice(list(Bucket)))


def models(family):
    fidelity, always, among, *additions = FAMILIES[family]
    for seed in count():
        request = random_request(seed, False, always, among)
        for add in additions:
            add(request, seed)
        problem, options = read(request)
        with with_accounts(problem, seed) if family == "accounts" else contextlib.nullcontext():
            layout, searcher = laid_out(problem, options)
        if layout.instance.fidelity == Fidelity[fidelity]:
            yield seed, layout, searcher


def costs_found(layout, searcher):
    start = first_plan(layout, searcher)
    limit = 0.8 * start.secondary
    runs = [
        AnnealingRun(start, 1, 2.5, 0.1, forces_unserved=True),
        AnnealingRun(start, 2, 1.0, 0.1, Cap(limit, limit, 1.0, 100.0)),
    ]
    return [plan.cost for run in runs for plan in anneal(searcher, run, STEPS).plans]


def audit_family(name):
    faults, costs, tallies = [], [], defaultdict(lambda: [0, 0])
    for seed, layout, searcher in islice(models(name), MODELS):
        try:
            costs += costs_found(layout, searcher)
        except BrokenClaimError as error:
            faults.append(f"seed {seed}: {error}")
        for check, (compared, differed) in agreements(searcher.search.audit).items():
            tallies[check][0] += compared
            tallies[check][1] += differed
    return {"faults": faults, "tallies": tallies, "costs": costs}


if __name__ == "__main__":
    print(json.dumps({name: audit_family(name) for name in FAMILIES}))
