"""These tests run in Windows' Python: `make test-windows` runs them under Wine."""

import contextlib
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]
NDD = str(Path(sys.executable).with_name("ndd.exe"))

collect_ignore_glob = [] if sys.platform == "win32" else ["test_*.py"]


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "Zoë's plans 計画"
    path.mkdir()
    return path


@pytest.fixture
def example():
    return str(ROOT / "examples" / "delivery.json")


@pytest.fixture
def start(folder):
    """Starts ndd on a console of its own, and ends whatever is left of it after the test."""
    started = []

    def start(*arguments, **options):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = psutil.Popen(
            [NDD, *arguments],
            cwd=folder,
            creationflags=subprocess.CREATE_NO_WINDOW,
            **(pipes | options),
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with contextlib.suppress(psutil.NoSuchProcess):  # Any of them may be ending by itself.
            family = [*process.children(recursive=True), process] if process.poll() is None else []
            for each in family:
                with contextlib.suppress(psutil.NoSuchProcess):
                    each.kill()


@pytest.fixture
def ndd(start):
    def run(*arguments, status=0, **options):
        process = start(*arguments, **options)
        out, err = process.communicate(timeout=600)
        assert process.returncode == status, err.decode("cp1252")
        assert b"Traceback" not in err
        return subprocess.CompletedProcess(arguments, status, out, err)

    return run
