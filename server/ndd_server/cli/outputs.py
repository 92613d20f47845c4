"""The files that optimise and evaluate can write, and the status that a plan earns."""

import argparse
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from ndd.v1.request_pb2 import SolveRequest
from ndd_client import Plan
from ndd_client.sheets.last_plan.baseline import schedule_path
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.flags import spelt
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.plans.measures import Measures, is_on_a_plane
from ndd_server.cli.report.driver_sheets import driver_sheets_html
from ndd_server.cli.terminal import note
from ndd_server.cli.writing.csv_files import (
    changes_csv,
    days_csv,
    schedule_csv,
    stops_csv,
    this_once_csv,
)
from ndd_server.cli.writing.geojson import plan_geojson
from ndd_server.cli.writing.schedule import schedule_json

_FILES = {
    "report": ("plan.html", "write a self-contained web page"),
    "xlsx": ("plan.xlsx", "write a workbook, which --plan and --baseline read back"),
    "driver_sheets": ("drivers.html", "write a page to print for each vehicle and day"),
    "csv": ("plan.csv", "write the stops, with plan-schedule.csv and others beside"),
    "schedule": ("plan.json", "write the standing days and the changes as JSON"),
    "geojson": ("plan.geojson", "write the stops and routes for a map"),
}
_READ = ("file", "vehicles", "plan", "start_from", "baseline")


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


def write_plan(
    args: argparse.Namespace, plan: Plan, briefing: Briefing, measures: Measures
) -> None:
    """Every file but the report, which may hold several plans."""
    for path, writer in _writers(args, measures.request):
        write(path, writer(plan, briefing, measures))


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise CommandError(Exit.FAULT, f"cannot write {path}: {error.strerror}") from None
    note(f"Wrote {path}")


def _writers(
    args: argparse.Namespace, request: SolveRequest
) -> Iterator[tuple[Path, Callable[[Plan, Briefing, Measures], bytes]]]:
    if stops := args.csv:
        yield stops, lambda plan, _, measures: stops_csv(plan, measures)
        yield schedule_path(stops), schedule_csv
        yield stops.parent / f"{stops.stem}-this-once{stops.suffix}", this_once_csv
        yield stops.parent / f"{stops.stem}-days{stops.suffix}", days_csv
        if request.HasField("baseline"):
            yield stops.parent / f"{stops.stem}-changes{stops.suffix}", changes_csv
    if args.xlsx:
        from ndd_server.cli.writing.workbook import plan_workbook  # its library is slow to import

        yield args.xlsx, plan_workbook
    if args.driver_sheets:
        yield args.driver_sheets, driver_sheets_html
    if args.geojson:
        yield args.geojson, lambda plan, _, measures: plan_geojson(plan, measures)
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
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        return "permission denied"
    return None
