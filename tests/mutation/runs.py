"""Runs tests on a copy of the packages, each time in a process of its own."""

import contextlib
import importlib.util
import multiprocessing
import os
import resource
import shutil
import signal
import sys
from collections import defaultdict
from pathlib import Path

import coverage
import pytest

PACKAGE_FOLDERS = "server", "client_stubs/python"
MOST_BYTES = 4 * 2**30  # a mutant may fill a list without end
# Each run is forked with these imported already.
SLOW_IMPORTS = "grpc", "httpx", "numpy", "openpyxl", "playwright.sync_api", "rich.console"


class Survey:
    """A plugin that finds how long each test takes, and which lines it runs."""

    def __init__(self, copy, folders):
        self._copy = copy
        self._coverage = coverage.Coverage(
            data_file=None, config_file=False, include=[f"{copy / each}/*" for each in folders]
        )
        self._seconds = {}

    def pytest_sessionstart(self):
        self._coverage.start()

    def pytest_runtest_logstart(self, nodeid):
        self._coverage.switch_context(nodeid)

    def pytest_runtest_logreport(self, report):
        if report.when == "call" and report.passed:
            self._seconds[report.nodeid] = report.duration

    def result(self):
        self._coverage.stop()
        data, tests_by_line = self._coverage.get_data(), {}
        for file in data.measured_files():
            for line, tests in data.contexts_by_lineno(file).items():
                tests_by_line[Path(file).relative_to(self._copy), line] = set(tests)
        return self._seconds, tests_by_line


class Trial:
    """A plugin that runs only the given tests, in their order, and notes the first that fails."""

    def __init__(self, tests):
        self._tests, self._failed = tests, None

    def pytest_collection_modifyitems(self, items):
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[test] for test in self._tests if test in by_name]

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self._failed = self._failed or report.nodeid

    pytest_collectreport = pytest_runtest_logreport

    def result(self):
        return self._failed


class Bench:
    """The working tree is never changed, since the mutants are written into the copy."""

    def __init__(self, copy):
        self._copy = copy
        self._log = copy / "pytest.log"
        for folder in PACKAGE_FOLDERS:
            shutil.copytree(folder, copy / folder)
        for name in SLOW_IMPORTS:
            importlib.import_module(name)

    def survey(self, folders, tests):
        """Returns each test's seconds, and the tests that run each line of each file."""
        status, (seconds, tests_by_line) = self._run(tests, Survey(self._copy, folders), None)
        if status != pytest.ExitCode.OK:
            sys.exit(f"{self._log.read_text()}\nerror: the tests must pass with no mutant")
        return seconds, defaultdict(set, tests_by_line)

    def first_failure(self, mutant, tests, timeout):
        """Returns the test that notices the mutant, or None if it survives them all."""
        path, files = self._copy / mutant.path, {test.partition("::")[0] for test in tests}
        _rewrite(path, mutant.source())
        try:
            status, failed = self._run(sorted(files), Trial(tests), timeout)
        except TimeoutError:
            return "the time limit"
        except EOFError:
            return "a crash"
        finally:
            _rewrite(path, mutant.module.code)
        if status != pytest.ExitCode.OK and not failed:
            sys.exit(f"{self._log.read_text()}\nerror: pytest could not try {mutant.name}")
        return failed

    def _run(self, arguments, plugin, timeout):
        context = multiprocessing.get_context("fork")
        receiver, sender = context.Pipe(duplex=False)
        child = context.Process(target=self._run_in_child, args=(arguments, plugin, sender))
        child.start()
        sender.close()
        try:
            if not receiver.poll(timeout):
                raise TimeoutError
            return receiver.recv()
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)  # with any server that a test has left
            child.join()

    def _run_in_child(self, arguments, plugin, sender):
        os.setsid()
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
        with self._log.open("w") as log:
            for stream in sys.stdout, sys.stderr:
                os.dup2(log.fileno(), stream.fileno())
        folders = [str(self._copy / folder) for folder in PACKAGE_FOLDERS]
        sys.path[:0] = folders
        os.environ["PYTHONPATH"] = os.pathsep.join([*folders, os.getcwd()])
        flags = ["--exitfirst", "--quiet", "--tb=line", "-p", "no:cacheprovider"]
        status = pytest.main([*flags, *arguments], plugins=[plugin])
        sys.stdout.flush()
        sender.send((int(status), plugin.result()))


def _rewrite(path, source):
    """Python would keep the old bytecode of a file whose size and second are the same."""
    path.write_text(source)
    Path(importlib.util.cache_from_source(path)).unlink(missing_ok=True)
