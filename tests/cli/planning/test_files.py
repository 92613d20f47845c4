"""A plan's files are written first, and each one whole or not at all."""

import os
import resource
import signal
import stat
import subprocess
from pathlib import Path

import pytest

from ndd_server.cli.exits import Exit
from ndd_server.cli.writing.whole_files import write_whole
from tests.cli.months import COUNTED, customer
from tests.cli.planning.depot import Depot, summary
from tests.cli.test_process import NDD
from tests.cli.test_spreadsheets import csv_rows


@pytest.mark.parametrize("command", [("optimise", *COUNTED), ("evaluate",)], ids=lambda c: c[0])
def test_the_files_are_written_though_nobody_reads_the_output(ndd, server, command):
    week = Depot([customer("Inn", current_days="Mon")]).write()
    for name in "plan.xlsx", "plan.html":
        Path(name).write_text("older")
    reader, writer = os.pipe()
    os.close(reader)
    flags = "--xlsx", "plan.xlsx", "--report", "plan.html", "--server", server.address
    arguments = [*NDD, *map(str, command), *week, *flags]
    done = subprocess.run(arguments, stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == Exit.PIPE_CLOSED
    assert summary()["Customers served"] == 1
    assert Path("plan.html").read_text().rstrip().endswith("</html>")


def test_a_file_that_does_not_fit_leaves_the_older_one_and_stops_nothing_else(ndd, server):
    def with_little_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    week = Depot([customer("Inn")]).write()
    Path("plan.xlsx").write_text("older")
    flags = "--xlsx", "plan.xlsx", "--csv", "plan.csv", "--geojson", "plan.geojson"
    arguments = [*NDD, "optimise", *week, *map(str, COUNTED), *flags, "--server", server.address]
    done = subprocess.run(
        arguments,
        capture_output=True,
        text=True,
        preexec_fn=with_little_room,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert done.returncode == Exit.FAULT
    assert (
        "cannot write plan.xlsx: File too large; plan.xlsx is still the older file" in done.stderr
    )
    assert Path("plan.xlsx").read_text() == "older"
    assert (len(csv_rows("plan.csv")), Path("plan.geojson").exists()) == (3, True)
    assert "Frontier: 1 plan" in done.stdout
    assert not [*Path().glob(".*")]


def test_a_file_keeps_its_mode_and_its_links(tmp_path):
    file, link = tmp_path / "plan.csv", tmp_path / "latest.csv"
    file.write_text("older")
    file.chmod(0o640)
    link.symlink_to(file)
    write_whole(link, b"newer")
    assert (link.is_symlink(), file.read_text()) == (True, "newer")
    assert stat.S_IMODE(file.stat().st_mode) == 0o640


def test_a_pipe_is_written_into_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_whole(pipe, b"plan")
    assert (os.read(reader, 10), pipe.is_fifo()) == (b"plan", True)
    os.close(reader)


def test_an_older_plans_changes_are_not_left_looking_current(ndd):
    Depot([customer("Inn", current_days="Mon")]).plan(ndd, "--csv", "plan.csv")
    outcome = Depot([customer("Inn")]).plan(ndd, "--csv", "plan.csv")
    assert "plan-changes.csv is from an earlier plan" in outcome.err


def test_a_point_that_there_is_not_still_leaves_the_frontier_on_the_screen(ndd):
    outcome = ndd("optimise", *Depot([customer("Inn")]).write(), *COUNTED, "--point", 9)
    assert (outcome.status, "Frontier: 1 plan" in outcome.out) == (Exit.USAGE, True)
