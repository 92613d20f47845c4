"""Quick calls keep to their time, and stop when they are told to."""

import math
import time
from itertools import count

import grpc
import psutil
import pytest

from ndd.v1.service_pb2 import SuggestRequest
from ndd_client import Client
from ndd_server import stopping
from ndd_server.backends.kernels import compile_kernels
from ndd_server.errors import InvariantError, OutOfTimeError
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.response import evaluate_response
from ndd_server.evaluation.suggestions import suggest_response
from ndd_server.invariants.gate import check_response
from ndd_server.invariants.suggestions import SuggestionGate
from ndd_server.roads.estimate import EstimatedRoads
from ndd_server.schedule import place_finder
from ndd_server.schedule.plan import ScheduledPlan
from tests import builders as b
from tests.evaluation.answers import day_route, infos, read
from tests.rpc.scripted import warnings_of
from tests.servers import running_server, wait_until

PATIENCE = 20  # seconds; each of the slow calls here would take longer


def slow_job(name):
    """The plain evaluator needs minutes to find when a route with this job should leave."""
    windows = [b.window(40 + n, 40.2 + n, slackMax=0, tardyMax=0.1) for n in range(900)]
    for window in windows:
        window["tardyCostCoef"] = 1
    return b.job(name, "A", b.on("time", 0, *windows), b.on("load", -1))


def slow_request(*routes, **options):
    too_short = b.vehicle("V1", capacities=[{"dimensionId": "time", "capacity": 1}])
    return b.request(b.model([slow_job("slow")], vehicles=[too_short]), *routes, **options)


def long_request(**options):
    """A pair has half a million places on this route, and each takes a run of all of it."""
    jobs = [b.job(f"J{n}", "A", b.on("time", 1)) for n in range(999)]
    jobs.append(b.pair("slow", "A", "A", 0))
    jobs[-1]["dropoffTask"]["attributes"].append(b.on("time", 100))
    van = b.vehicle("V1", shift=[b.shift(hours=(0, 1070))])
    whole_day = day_route(0, " ".join(each["id"] for each in jobs[:-1]))
    return b.request(b.model(jobs, vehicles=[van]), whole_day, **options)


@pytest.fixture(scope="module", params=["plain", "compiled"])
def one_worker(request, tmp_path_factory):
    """A server with one worker, which has the kernels or lacks them."""
    env = {"NDD_KERNEL_CACHE": tmp_path_factory.mktemp("kernels")}
    if request.param == "compiled":
        compile_kernels()
        env = {}
    with running_server("--workers", 0, "--quick-workers", 1, env=env) as server:
        yield server


@pytest.fixture
def ticks(monkeypatch):
    """A clock that moves on by a second whenever it is read."""
    clock = count()
    monkeypatch.setattr(time, "monotonic", lambda: float(next(clock)))


def verdicts(suggestion):
    found = (info for each in suggestion.infeasibilities for info in each.infeasibilityInfo[1:])
    return {info.message.split(": ")[1] for info in found}


@pytest.mark.parametrize("slow", [slow_request, long_request])
@pytest.mark.parametrize(("options", "timeout"), [({"timeLimitSeconds": 0.2}, PATIENCE), ({}, 2)])
def test_suggest_answers_by_its_limit_or_its_deadline(one_worker, slow, options, timeout):
    question = SuggestRequest(request=slow(**options))
    response, call = one_worker.stub.Suggest.with_call(question, timeout=timeout)
    assert verdicts(response.suggestions[0]) == {"UNDECIDED"}
    assert "1 of the 1 jobs: 'slow'" in warnings_of(call, "SUGGESTIONS_UNFINISHED")[0]


@pytest.mark.parametrize("slow", [slow_request, long_request])
@pytest.mark.parametrize(("options", "timeout"), [({"timeLimitSeconds": 0.2}, PATIENCE), ({}, 2)])
def test_the_reasons_keep_to_the_limit_and_the_deadline(one_worker, slow, options, timeout):
    instance = one_worker.stub.Evaluate(slow(**options), timeout=timeout).instance
    assert "UNDECIDED" in infos(instance, "slow.dropoff")[1].message


def test_the_client_tells_a_job_that_was_not_reached_from_one_that_does_not_fit(one_worker):
    jobs = [b.job("heavy", "A", b.on("load", -99)), b.job("light", "A")]
    request = b.request(b.model(jobs, vehicles=[b.vehicle("V1", 10)]))
    with Client(one_worker.address) as client:
        assert client.suggest(request).unfinished == []
        request.options.timeLimitSeconds = 1e-6
        answer = client.suggest(request)
    assert answer.unfinished == ["heavy", "light"]
    assert not answer["heavy"].finished


@pytest.mark.parametrize(
    ("rpc", "asked"),
    [
        ("Suggest", lambda: SuggestRequest(request=slow_request())),
        ("Suggest", lambda: SuggestRequest(request=long_request())),
        ("Evaluate", slow_request),
        ("Evaluate", lambda: slow_request(day_route(0, "slow"))),
        ("Evaluate", long_request),
    ],
)
def test_a_cancelled_call_costs_no_worker(one_worker, rpc, asked):
    stub, (pid,) = one_worker.stub, one_worker.worker_pids("quick")
    worker = psutil.Process(pid)
    idle = worker.cpu_times().user
    call = getattr(stub, rpc).future(asked())
    wait_until(lambda: worker.cpu_times().user > idle + 0.3, "the call to be under way")
    assert call.cancel()
    assert stub.Evaluate.with_call(b.request(b.model()))[1].code() == grpc.StatusCode.OK
    assert one_worker.worker_pids("quick") == [pid]


def busy_week():
    jobs = [b.job(f"J{n}", "ABC"[n % 3], b.on("load", -n)) for n in range(6)]
    model = b.model(jobs, week=3, vehicles=[b.vehicle("V1", 4), b.vehicle("V2", 4)])
    return read(b.request(model, day_route(0, "J0 J1"), day_route(1, "J2", "V2")))


@pytest.mark.usefixtures("ticks")
@pytest.mark.parametrize("judge", [PlanRun, ScheduledPlan])
def test_whenever_the_time_ends_each_suggestion_is_whole_or_says_that_it_is_not(judge, monkeypatch):
    monkeypatch.setattr(place_finder, "_STEPS_A_CALL", 1)
    asked, jobs, seen = busy_week(), [3, 4, 5], set()
    whole = suggest_response(*asked, jobs, 3, math.inf).suggestions
    for seconds in range(0, 600, 3):
        gate = SuggestionGate(*asked)
        response = suggest_response(*asked, jobs, 3, time.monotonic() + seconds, judge=judge)
        gate.check_response(response, jobs)
        for suggestion, wanted in zip(response.suggestions, whole, strict=True):
            if suggestion != wanted:
                assert verdicts(suggestion) <= {"UNDECIDED"} | verdicts(wanted)
                assert verdicts(suggestion)
            seen.add((suggestion == wanted, bool(suggestion.options)))
    assert len(seen) == 4


@pytest.mark.usefixtures("ticks")
def test_the_gates_time_counts():
    def slow_check(job, suggestion):
        for _ in range(10_000):
            stopping.check_stop()

    deadline = time.monotonic() + 15_000
    first, second = suggest_response(*busy_week(), [3, 4], 3, deadline, slow_check).suggestions
    assert time.monotonic() <= deadline
    assert (verdicts(first), verdicts(second)) == (set(), {"UNDECIDED"})
    assert not second.options


def test_the_gate_allows_options_beside_no_reason_but_undecided():
    asked = busy_week()
    response = suggest_response(*asked, [3, 5], 3, math.inf)
    response.suggestions[0].infeasibilities.extend(response.suggestions[1].infeasibilities)
    with pytest.raises(InvariantError, match="TRUE_OPTIONS"):
        SuggestionGate(*asked).check_response(response, [3, 5])


def test_a_stopped_call_that_can_end_at_once_still_answers():
    with stopping.watching(lambda: True):
        instance = evaluate_response(*busy_week(), EstimatedRoads(), math.inf).instance
    assert "UNDECIDED" in infos(instance, "J3.dropoff")[1].message


@pytest.mark.parametrize("stage", ["model", "evaluator", "gate", "gate of Suggest"])
def test_each_stage_of_a_stopped_call_gives_up(stage, request):
    problem, options, plan = asked = busy_week()
    evaluated = evaluate_response(*asked, EstimatedRoads(), math.inf)
    suggested = suggest_response(*asked, [3], 3, math.inf)
    stages = {
        "model": busy_week,
        "evaluator": lambda: evaluate_response(*asked, EstimatedRoads(), math.inf),
        "gate": lambda: check_response(
            evaluated, problem, options, evaluated=plan, arithmetic=True
        ),
        "gate of Suggest": lambda: SuggestionGate(*asked).check_response(suggested, [3]),
    }
    request.getfixturevalue("ticks")
    with stopping.watching(lambda: True), pytest.raises(OutOfTimeError):
        stages[stage]()
