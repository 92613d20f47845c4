"""The command as a process of its own: the embedded server, a terminal, signals and pipes."""

import json
import os
import pty
import select
import signal
import subprocess
import sys

import psutil

from ndd_server.cli.exits import Exit
from tests.client.models import EXAMPLE, paper_request
from tests.servers import PATIENCE, wait_until

NDD = [sys.executable, "-m", "ndd_server"]


def test_ctrl_c_on_a_terminal_keeps_the_best_so_far(tmp_path):
    screen, terminal = pty.openpty()
    command = [*NDD, "optimise", EXAMPLE, "--time-limit", "3000", "--json", "--csv", "plan.csv"]
    with (tmp_path / "answer.json").open("w") as answer:
        process = subprocess.Popen(
            command,
            cwd=tmp_path,
            stdout=answer,
            stderr=terminal,
            start_new_session=True,
            # A suite that was started in the background ignores SIGINT, and so would its children.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            env={**os.environ, "TERM": "xterm", "COLUMNS": "120"},
        )
    shown = bytearray()

    def sees(words):
        while select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 4096))
        assert words in shown or process.poll() is None, shown.decode()
        return words in shown

    try:
        wait_until(lambda: sees(b"lowest peak"), "live progress", PATIENCE)
        workers = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)  # a terminal signals the whole group
        wait_until(lambda: process.poll() is not None or sees(b"plan-days.csv"), "the files")
        assert process.wait(PATIENCE) == Exit.INTERRUPTED
        assert sees(b"best found so far")
    finally:
        process.kill()
        os.close(screen)
        os.close(terminal)
    assert b"Traceback" not in shown
    assert json.loads((tmp_path / "answer.json").read_text())["frontier"]
    assert "Platform Beans" in (tmp_path / "plan.csv").read_text(encoding="utf-8")
    wait_until(lambda: all(map(has_ended, workers)), "the workers to end")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_standard_input_and_an_ascii_terminal_on_an_embedded_server():
    done = subprocess.run(
        [*NDD, "evaluate", "-"],
        input=json.dumps(paper_request(near="Caf\u00e9")).encode(),
        capture_output=True,
        env={**os.environ, "PYTHONIOENCODING": "ascii", "NDD_TOKENS": "meant-for-ndd-serve"},
    )
    assert done.returncode == Exit.OK, done.stderr
    assert rb"depot > Caf\xe9 > far" in done.stdout


def test_a_closed_pipe_is_no_fault(server, save):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*NDD, "evaluate", save(paper_request()), "--server", server.address]
    for flags in [], ["--json"]:
        done = subprocess.run([*command, *flags], stdout=writer, stderr=subprocess.PIPE)
        assert done.returncode == Exit.PIPE_CLOSED
        assert b"BrokenPipe" not in done.stderr
    os.close(writer)
