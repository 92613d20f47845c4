"""The files that optimise and evaluate can write, and the status that a plan earns."""

import argparse
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Self

from ndd.v1.request_pb2 import SolveRequest
from ndd_client import Plan
from ndd_client.sheets.last_plan.baseline import schedule_path
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.flags import spelt
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.plans.measures import Measures, is_on_a_plane
from ndd_server.cli.report.driver_sheets import driver_sheets_html
from ndd_server.cli.report.page import Report
from ndd_server.cli.terminal import note, warn
from ndd_server.cli.writing.csv_files import (
    breaks_csv,
    changes_csv,
    comparison_csv,
    days_csv,
    schedule_csv,
    stops_csv,
    this_once_csv,
    vehicles_csv,
)
from ndd_server.cli.writing.geojson import plan_geojson
from ndd_server.cli.writing.schedule import schedule_json
from ndd_server.cli.writing.whole_files import try_drafting, write_whole
from ndd_server.machine.files import is_held

_FILES = {
    "report": ("plan.html", "write a self-contained web page"),
    "xlsx": ("plan.xlsx", "write a workbook, which --plan and --baseline read back"),
    "driver_sheets": ("drivers.html", "write a page to print for each vehicle and day"),
    "csv": ("plan.csv", "write the stops, with plan-schedule.csv and others beside"),
    "schedule": ("plan.json", "write the standing days and the changes as JSON"),
    "geojson": ("plan.geojson", "write the stops and routes for a map"),
}
_READ = (
    *("file", "vehicles", "sites", "plan", "start_from", "baseline"),
    *("second", "input", "input_b", "vehicles_b", "sites_b"),
)
_HELD = "it is open in another program, such as Excel"
_NOT_ALWAYS_WRITTEN = ("breaks", "changes", "comparison")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    for name, (example, summary) in _FILES.items():
        add(spelt(name), type=Path, metavar=example, help=summary)
    add("--full", action="store_true", help="print every row of long tables")
    add("--require-all", action="store_true", help="exit with 5 if any job is left out")


def asked(args: argparse.Namespace) -> list[str]:
    return [spelt(name) for name in _FILES if getattr(args, name)]


def check(args: argparse.Namespace, request: SolveRequest) -> None:
    """Finds a bad path now, not after a long solve."""
    if (wanted := asked(args)) and not request.HasField("model"):
        raise CommandError(Exit.USAGE, f"{wanted[0]} needs the model itself, not a modelID")
    if args.geojson and is_on_a_plane(request.model):
        raise CommandError(Exit.USAGE, "--geojson needs longitudes, and this model is on a plane")
    taken = {os.path.realpath(name) for flag in _READ if (name := getattr(args, flag, None))}
    paths = [args.report, *(path for path, _ in _writers(args, request))]
    for path in filter(None, paths):
        if problem := why_unwritable(path, taken):
            raise CommandError(Exit.USAGE, f"cannot write {path}: {problem}")
        taken.add(os.path.realpath(path))


class Files:
    """A command writes its files in this context, before it prints any result.

    One that cannot be written stops neither the others nor the printing, and is the command's
    error on leaving.
    """

    def __init__(self, args: argparse.Namespace, measures: Measures) -> None:
        self._args, self._measures = args, measures
        self._errors: list[CommandError] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._errors and kind in (None, BrokenPipeError):
            first, *others = self._errors
            raise CommandError(first.status, str(first), map(str, others))

    def write_plan(self, plan: Plan, briefing: Briefing) -> None:
        """Writes every file but the report, which may hold several plans."""
        paths = []
        for path, writer in _writers(self._args, self._measures.request):
            paths.append(path)
            self.write(path, partial(writer, plan, briefing, self._measures))
        beside = (_beside(self._args.csv, name) for name in _NOT_ALWAYS_WRITTEN if self._args.csv)
        stale = (path for path in beside if path not in paths and os.path.exists(path))
        warn(f"{path} is from an earlier plan" for path in stale)

    def write_all(
        self, plan: Plan, briefing: Briefing, title: str, warnings: Iterable[str]
    ) -> None:
        self.write_plan(plan, briefing)
        if self._args.report:
            report = Report(title, self._measures, warnings)
            report.add(plan, briefing=briefing)
            self.write(self._args.report, report.html)

    def write(self, path: Path, content: Callable[[], bytes]) -> None:
        try:
            if is_held(path):  # It was opened during the solve, whose plan must not be lost.
                spare = _unused_name(path)
                write(spare, content())
                raise CommandError(Exit.FAULT, f"cannot write {path}: {_HELD}, so see {spare}")
            write(path, content())
        except CommandError as error:
            stale = f"; {path} is still the older file" * os.path.isfile(path)
            self._errors.append(CommandError(error.status, f"{error}{stale}"))


def write(path: Path, content: bytes) -> None:
    try:
        write_whole(path, content)
    except OSError as error:
        raise CommandError(Exit.FAULT, f"cannot write {path}: {error.strerror}") from None
    note(f"Wrote {path}")


def _unused_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem} ({number})") for number in itertools.count(2))
    return next(name for name in names if not os.path.lexists(name))


def _beside(stops: Path, name: str) -> Path:
    return stops.parent / f"{stops.stem}-{name}{stops.suffix}"


def _writers(
    args: argparse.Namespace, request: SolveRequest
) -> Iterator[tuple[Path, Callable[[Plan, Briefing, Measures], bytes]]]:
    if stops := args.csv:
        yield stops, lambda plan, _, measures: stops_csv(plan, measures)
        yield schedule_path(stops), schedule_csv
        yield _beside(stops, "this-once"), this_once_csv
        yield _beside(stops, "vehicles"), vehicles_csv
        if request.model.transitRules:
            yield _beside(stops, "breaks"), breaks_csv
        yield _beside(stops, "days"), days_csv
        if request.HasField("baseline"):
            yield _beside(stops, "changes"), changes_csv
        if request.HasField("baseline") or hasattr(args, "second"):
            yield _beside(stops, "comparison"), comparison_csv
    if args.xlsx:
        from ndd_server.cli.writing.workbook import plan_workbook  # its library is slow to import

        yield args.xlsx, plan_workbook
    if args.driver_sheets:
        yield args.driver_sheets, driver_sheets_html
    if args.geojson:
        yield args.geojson, lambda plan, briefing, measures: plan_geojson(plan, measures, briefing)
    if args.schedule:
        yield args.schedule, schedule_json


def why_unwritable(path: Path, taken: set[str]) -> str | None:
    # os.path, because pathlib's tests raise on a name that is too long or a closed folder.
    if os.path.realpath(path) in taken:
        return "this command already reads or writes that file"
    if os.path.isdir(path):
        return "it is a folder; give a file name"
    if not os.path.isdir(path.parent):
        return f"there is no folder {path.parent}"
    if os.path.exists(path) and not os.access(path, os.W_OK):
        return "permission denied"
    if os.path.exists(path) and not os.path.isfile(path):  # It is a pipe or a device.
        return None
    if is_held(path):
        return f"{_HELD}; close it, or give another name"
    try:
        try_drafting(path)
    except OSError as error:
        return str(error.strerror).lower()
    return None
