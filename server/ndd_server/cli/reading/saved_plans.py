"""Plans from files: as the one to run or improve, or as the baseline."""

import argparse
from pathlib import Path

from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.request_pb2 import Baseline, SolveRequest
from ndd_client import Frontier, Plan
from ndd_client.plan import tasks_of
from ndd_client.sheets import File, SheetError, read_plan
from ndd_client.sheets.columns import STOPS
from ndd_server.cli import flags
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.plans import points
from ndd_server.cli.reading import files
from ndd_server.cli.reading.inputs import Input, refusal
from ndd_server.cli.terminal import count, warn

FORMS = "saved with --json, --xlsx or --csv"
_KEEP = {"days": Baseline.DAYS, "days-and-vehicles": Baseline.DAYS_AND_VEHICLES}
_MOST_NAMED = 5


def add_plan_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--plan", metavar="PLAN", help=f"{FORMS} (default: FILE's own plan)")
    add("--point", type=points.point_name, help=f"of PLAN: {points.CHOICES} (default: cheapest)")


def add_baseline_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the plan in use (overrides FILE's baseline)").add_argument
    add("--baseline", metavar="PLAN", help=FORMS)
    add("--baseline-point", type=points.point_name, metavar="POINT", help="default: cheapest")
    add(
        "--keep",
        type=lambda text: text.lower().replace("_", "-"),
        choices=list(_KEEP),
        help="what a customer keeps if it is unchanged (default: days)",
    )
    add(
        "--pin",
        action="append",
        type=flags.text,
        metavar="JOB",
        help="never change this job; repeat it for others",
    )
    add(
        "--change-cost", type=flags.price, metavar="COST", help="the price of each changed customer"
    )
    add("--max-changes", type=flags.whole(0, 2**31 - 1), metavar="N", help="change at most so many")


def adopt_plan(source: Input, args: argparse.Namespace) -> None:
    if args.plan:
        _replace(source.request, _read(source, args.plan, args.point, old=False))
    elif args.point:
        raise CommandError(Exit.USAGE, "--point needs --plan, an answer saved with --json")


def adopt_start(source: Input, name: str, point: str | None) -> None:
    request, routes = source.request, _read(source, name, point, old=True)
    if request.HasField("model"):
        routes = _without_the_departed(request, routes, name)
    _replace(request, routes)
    request.solveType = SolveRequest.ReOptimise


def adopt_baseline(source: Input, args: argparse.Namespace) -> None:
    baseline = source.request.baseline
    if args.baseline:
        baseline.SetInParent()
        del baseline.routes[:]
        baseline.routes.extend(_read(source, args.baseline, args.baseline_point, old=True))
    elif args.baseline_point:
        raise CommandError(Exit.USAGE, "--baseline-point needs --baseline")
    for name in ("keep", "pin", "change_cost", "max_changes"):
        if getattr(args, name) is not None and not source.request.HasField("baseline"):
            raise CommandError(Exit.USAGE, f"{flags.spelt(name)} needs --baseline")
    if args.keep:
        baseline.keep = _KEEP[args.keep]
    if args.change_cost is not None:
        baseline.changeCost = args.change_cost
    if args.max_changes is not None:
        baseline.maxChanges = args.max_changes
    if args.pin:
        baseline.pinnedJobIds.extend(map(source.measures().job_id, args.pin))


def _read(source: Input, name: str, point: str | None, *, old: bool) -> list[TaskSequence]:
    data, request = files.load(name), source.request
    answer = None if files.is_table(name, data, STOPS) else files.read_answer(name, data=data)
    if answer and (answer.frontier or not answer.instance.routes):
        return list(points.choose(Frontier(answer, request), point).routes)
    if point is not None:
        raise CommandError(Exit.USAGE, f"{name} has one plan and no points to choose from")
    if answer:
        return [
            TaskSequence(
                vehicleId=route.vehicleId,
                dayIndex=route.day,
                taskId=[stop.taskId for stop in route.stops[1:-1]],
            )
            for route in Plan(answer).routes
        ]
    if not request.HasField("model"):
        raise CommandError(Exit.USAGE, f"reading {name} needs the model itself, not a modelID")
    try:
        return read_plan(File(Path(name).name, data), request.model, source.calendar, old=old)
    except SheetError as error:
        raise refusal(name, error.faults) from None


def _without_the_departed(
    request: SolveRequest, routes: list[TaskSequence], name: str
) -> list[TaskSequence]:
    model = request.model
    tasks = {task.taskId for job in model.jobs for task in tasks_of(job)}
    vehicles, days = {each.id for each in model.vehicles}, range(model.dimensions.periodLength)
    for noun, used, known in (
        ("task", [task for route in routes for task in route.taskId], tasks),
        ("vehicle", [route.vehicleId for route in routes], vehicles),
        ("day", [str(route.dayIndex) for route in routes], set(map(str, days))),
    ):
        if gone := [each for each in dict.fromkeys(used) if each not in known]:
            names = ", ".join(gone[:_MOST_NAMED]) + ", ..." * (len(gone) > _MOST_NAMED)
            warn([f"{name}: dropped {count(len(gone), noun)} that the model lacks: {names}"])
    return [
        TaskSequence(
            vehicleId=route.vehicleId,
            dayIndex=route.dayIndex,
            taskId=[task for task in route.taskId if task in tasks],
        )
        for route in routes
        if route.vehicleId in vehicles and route.dayIndex in days
    ]


def _replace(request: SolveRequest, routes: list[TaskSequence]) -> None:
    del request.routes[:]
    request.routes.extend(routes)
    if not routes and request.model.taskSequence:  # or it would stand in for the empty plan
        del request.model.taskSequence[:]
