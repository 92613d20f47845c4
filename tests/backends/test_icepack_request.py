import math
from itertools import compress, count

import pytest

from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd_server.backends.conformance import samples
from ndd_server.backends.conformance.trial import make_work
from ndd_server.backends.icepack import request as translation
from ndd_server.backends.icepack.request import evaluate_request, optimise_request
from ndd_server.errors import InvalidRequestError


def sent_pairs(request):
    (generator,) = optimise_request(make_work(request, math.inf)).model.transitGenerators
    assert not generator.HasField("matrix")
    return {(each.fromId, each.toId): each.value for each in generator.transitSet.transits}


def test_a_matrix_becomes_directed_pairs_with_a_zero_diagonal():
    request = samples.with_a_matrix()
    request.model.transitGenerators[0].matrix.values[0] = 9
    pairs = sent_pairs(request)
    assert len(pairs) == 25
    assert (pairs["depot", "baker"], pairs["baker", "depot"], pairs["depot", "depot"]) == (4, 3, 0)


@pytest.mark.parametrize("declared", [False, True])
def test_euclidean_becomes_pairs(declared):
    request = samples.on_a_plane()
    if declared:
        request.model.transitGenerators.add(id="euclidean")
    assert sent_pairs(request)["butcher", "depot"] == 10


def test_a_users_own_data_called_euclidean_is_kept():
    request = samples.with_a_matrix()
    request.model.transitGenerators[0].id = "euclidean"
    request.model.vehicleClasses[0].attributes[0].transitGeneratorId = "euclidean"
    assert sent_pairs(request)["depot", "baker"] == 4


@pytest.mark.parametrize("sample", [samples.with_a_matrix, samples.on_a_plane])
def test_too_many_pairs_are_refused(sample, monkeypatch):
    monkeypatch.setattr(translation, "MOST_TRANSITS", 24)
    with pytest.raises(InvalidRequestError, match=r"model\.transitGenerators.* 25 pairs"):
        sent_pairs(sample())


def test_only_the_plan_in_force_is_sent():
    request = samples.planned(samples.deliveries(), samples.feasible_plan())
    request.model.taskSequence.add(vehicleId="van-1", dayIndex=3, taskId=["baker"])
    request.solveType = SolveRequest.ReOptimise
    sent = optimise_request(make_work(request, math.inf))
    assert (sent.solveType, sent.routes) == (SolveRequest.ReOptimise, samples.feasible_plan())
    assert not sent.model.taskSequence


UNSUPPORTED = {
    "timeLimitSeconds": 5,
    "seed": 1,
    "maxFrontierSize": 3,
    "balanceOver": "ROUTES",
    "balanceDimensionId": "crates",
    "spreadVisits": True,
    "sameVehicle": True,
    "maxIterations": 10,
    "threads": 1,
}


def with_options(**options):
    request = SolveRequest(model=samples.deliveries().model, options=SolveOptions(**options))
    return make_work(request, math.inf)


def refused(translate, work):
    with pytest.raises(InvalidRequestError) as refusal:
        translate(work)
    return {error.path.removeprefix("options.") for error in refusal.value.errors}


def test_every_option_but_geometry_is_refused_by_name():
    """Undeclared fields, and so tradeOff with its baseline, are refused before they come here."""
    others = {"routeGeometry", "tradeOff", "spreadOverWeekend", "coverLeave", "territories"}
    assert {*UNSUPPORTED, *others} == set(SolveOptions.DESCRIPTOR.fields_by_name)
    for name, value in UNSUPPORTED.items():
        assert refused(optimise_request, with_options(**{name: value})) == {name}
    assert refused(evaluate_request, with_options(**UNSUPPORTED)) == {"spreadVisits", "sameVehicle"}


def test_a_rule_that_says_that_it_counts_the_clock_is_sent_without_that_field():
    request = samples.with_reloads_windows_and_lunch()
    request.model.transitRules[0].counts = request.model.transitRules[0].CLOCK
    (rule,) = optimise_request(make_work(request, math.inf)).model.transitRules
    assert not rule.HasField("counts")


@pytest.mark.parametrize("translate", [optimise_request, evaluate_request])
def test_a_period_that_is_no_multiple_of_an_interval_gets_custom_cycles(translate):
    one, three, four = (make_work(samples.with_a_fortnightly_baker(n), math.inf) for n in (1, 3, 4))
    assert cycles_sent(translate(three)) == [[day, day + 8][: 2 - day // 4] for day in range(8)]
    assert all(translate(work).model.jobs == work.model.jobs for work in (one, four))


def cycles_sent(request):
    job = request.model.jobs[0]
    assert [field.name for field, _ in job.profile.ListFields()] == [
        "frequencyType",
        "allowableCycles",
    ]
    assert not job.HasField("daysSinceVisit")
    return [[*compress(count(), each.visitProfile)] for each in job.profile.allowableCycles]


def with_cycle(weeks, last_visit=None, **fields):
    request = samples.with_the_bakers_cycle(weeks, **fields)
    if last_visit:
        request.model.jobs[0].daysSinceVisit = last_visit
    return make_work(request, math.inf)


def test_call_cycles_are_written_out():
    assert cycles_sent(optimise_request(with_cycle(3, 14, everyWeeks=4))) == [[8], [9], [10], [11]]
    floating = with_cycle(2, 7, minGapDays=8, maxGapDays=9)
    assert cycles_sent(optimise_request(floating)) == [[1, 6], [1, 7], [2, 7]]
    not_due = optimise_request(with_cycle(3, 7, everyWeeks=4))
    assert [job.id for job in not_due.model.jobs] == [*samples.SHOPS[1:]]


@pytest.mark.parametrize("most_days", [1, 14])
def test_a_job_with_no_cycle_or_too_many_is_refused_by_name(most_days):
    work = with_cycle(13, maxGapDays=most_days, numVisits=10)
    assert refused(optimise_request, work) == {"model.jobs[0].profile"}


def test_options_at_their_defaults_are_not_refused_or_sent():
    work = with_options(seed=0, maxFrontierSize=12, balanceDimensionId="time", sameVehicle=False)
    assert not optimise_request(work).HasField("options")


def test_dates_names_and_addresses_are_accepted_and_not_sent():
    request = samples.deliveries()
    plain = optimise_request(make_work(request, math.inf))
    request.model.dimensions.firstDate = "2027-03-15"
    request.model.locations[1].name = request.model.locations[1].address = "Private"
    assert optimise_request(make_work(request, math.inf)) == plain
