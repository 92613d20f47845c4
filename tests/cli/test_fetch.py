"""`ndd optimise --detach` and `ndd fetch`."""

import json
import shlex
from pathlib import Path

import pytest

from ndd_server.cli.main import main
from tests.servers import wait_until

COUNTED = ("--max-iterations", 300, "--threads", 1)


@pytest.fixture
def workbook(ndd, capsys):
    assert main(["init", "week.xlsx"]) == 0
    capsys.readouterr()
    return "week.xlsx"


def detach(ndd, *arguments):
    outcome = ndd("optimise", *arguments, "--detach")
    assert outcome.status == 0, outcome.err
    return outcome.out.strip(), shlex.split(outcome.err.splitlines()[-1])[1:]


def test_the_printed_command_writes_the_files_that_optimise_would_have(ndd, workbook):
    flags = (workbook, *COUNTED, "--balance-over", "routes")
    expected = ndd("optimise", *flags, "--csv", "direct.csv")
    solve_id, command = detach(ndd, *flags, "--csv", "my plan.csv")
    assert not Path("my plan.csv").exists()
    fetched = ndd(*command)
    assert (fetched.status, fetched.out) == (0, expected.out)
    assert Path("my plan.csv").read_bytes() == Path("direct.csv").read_bytes()

    assert ndd("fetch", solve_id, "--full", workbook).out == ndd("optimise", *flags, "--full").out
    assert "keeps the options" in ndd("fetch", solve_id, workbook, "--seed", 5).err
    assert "keeps the options" not in fetched.err
    assert ndd("fetch", solve_id).out.startswith("The solve ended after")


def test_a_plan_is_never_shown_beside_other_input_than_it_was_made_for(ndd, workbook):
    solve_id, _ = detach(ndd, workbook, *COUNTED)
    Path("answer.json").write_text(ndd("fetch", solve_id, "--json").out)
    assert json.loads(Path("answer.json").read_text())["frontier"]
    changed = ndd("fetch", solve_id, workbook, "--working-days", "Mon-Sat", "--csv", "plan.csv")
    assert (changed.status, Path("plan.csv").exists()) == (3, False)
    assert "week.xlsx does not give the model" in changed.err

    later, command = detach(ndd, workbook, *COUNTED, "--baseline", "answer.json")
    assert ndd(*command).status == 0
    refused = ndd(*command, "--change-cost", 5)
    assert (refused.status, "another baseline" in refused.err) == (3, True)
    assert ndd("fetch", later, "--csv", "plan.csv").status == 2
    assert ndd("fetch", "0" * 32).status == 3


def test_a_running_solve_gives_its_best_so_far_or_is_stopped(ndd, workbook):
    solve_id, _ = detach(ndd, workbook, "--time-limit", 600, "--threads", 1)
    try:
        wait_until(lambda: "cheapest" in ndd("fetch", solve_id, "--no-wait").out)
        early = ndd("fetch", solve_id, workbook, "--no-wait", "--csv", "early.csv")
        assert (early.status, Path("early.csv").exists()) == (6, True)
    finally:
        stopped = ndd("fetch", solve_id, workbook, "--stop")
    assert (stopped.status, "StopSolve ended the search" in stopped.err) == (0, True)


def test_both_need_a_server(workbook, capsys):
    for arguments in (["optimise", workbook, "--detach"], ["fetch", "0" * 32]):
        assert main(arguments) == 2
        assert "needs --server" in capsys.readouterr().err
