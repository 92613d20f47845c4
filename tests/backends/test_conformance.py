import time

import pytest

from examples.adapter.ndd_greedy import GreedyBackend
from ndd_server.backends.conformance import Verdict, run_checks, trial
from ndd_server.backends.conformance.__main__ import main
from ndd_server.backends.declarations import DECLARED_FIELDS
from ndd_server.backends.protocol import BackendSettings
from ndd_server.backends.registry import load_backend
from ndd_server.errors import Finding, InvalidRequestError
from tests.backends.spoiled import understate_the_cost


def not_passed(backend, seconds=60):
    outcomes = list(run_checks(backend, seconds))
    return {each.check: each for each in outcomes if each.verdict is not Verdict.PASSED}


def test_our_own_search_passes_every_check():
    assert not_passed(load_backend("native", BackendSettings())) == {}


def test_icepack_refuses_our_options_and_passes_the_rest(host):
    verdicts = {check: each.verdict for check, each in not_passed(host.backend()).items()}
    assert set(verdicts.values()) == {Verdict.REFUSED}
    options = {"honours_max_frontier_size", "honours_same_vehicle", "honours_spread_visits"}
    assert options | {"repeats_itself_under_max_iterations"} <= verdicts.keys()
    assert len(verdicts) == 4 + len(DECLARED_FIELDS - host.backend().honours)


class Faulty(GreedyBackend):
    def __init__(self, fault):
        self.fault = fault

    def optimise(self, work, control):
        response = super().optimise(work, control)
        self.fault(work, control, response)
        return response


def miscounts(work, control, response):
    understate_the_cost(response)


def edits_the_model(work, control, response):
    work.model.locations.add(id="mine")


def publishes_rubbish(work, control, response):
    if control.wants_progress:
        control.publish(type(response)())


def crashes(work, control, response):
    raise KeyError("oops")


def refuses_vaguely(work, control, response):
    if work.options.spread_visits:
        raise InvalidRequestError([Finding("NO", "", "no")])


def refuses_the_basics(work, control, response):
    raise InvalidRequestError([Finding("NO", "model.jobs", "no")])


@pytest.mark.parametrize(
    ("fault", "check", "words"),
    [
        (miscounts, "serves_every_job", "invariant"),
        (edits_the_model, "serves_every_job", "changed Work.model"),
        (publishes_rubbish, "streams_frontiers_that_get_no_worse", "frontier"),
        (crashes, "serves_every_job", "in crashes"),
        (refuses_vaguely, "honours_spread_visits", "path"),
        (refuses_the_basics, "serves_every_job", "model.jobs"),
    ],
)
def test_a_faulty_backend_fails(fault, check, words):
    outcome = not_passed(Faulty(fault))[check]
    assert outcome.verdict is Verdict.FAILED
    assert words in outcome.detail


def test_a_backend_that_does_not_stop_fails(monkeypatch):
    monkeypatch.setattr(trial, "GRACE_SECONDS", 0.05)
    dawdler = Faulty(lambda work, control, response: time.sleep(0.1 * control.should_stop()))
    assert "should have stopped" in not_passed(dawdler)["stops_when_told"].detail


def create_miscounting(settings):
    return Faulty(miscounts)


def test_the_command_exits_1_on_a_failure_and_2_on_a_bad_name(capsys):
    assert main([f"{__name__}:create_miscounting"]) == 1
    assert "failed   serves_every_job: " in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        main(["nonesuch"])
    assert "unknown backend 'nonesuch'" in capsys.readouterr().err
