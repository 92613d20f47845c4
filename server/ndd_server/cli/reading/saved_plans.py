"""Plans from files: as the one to run or improve, or as the baseline."""

import argparse
import datetime
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.request_pb2 import Baseline, Nomination, SolveRequest
from ndd_client import Frontier, Nominations, Plan
from ndd_client.depot_tasks import DepotTasks, keep_tasks
from ndd_client.plan import tasks_of
from ndd_client.sheets import File, LastPlan, SheetError, read_plan
from ndd_client.sheets.columns import STOPS
from ndd_client.sheets.last_plan.baseline import beside, carry_on
from ndd_client.sheets.last_plan.saved import SavedPlan, of_routes, read_saved
from ndd_server.cli import flags
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.plans import points
from ndd_server.cli.reading import files
from ndd_server.cli.reading.inputs import Input, refusal
from ndd_server.cli.reading.saved_schedules import read_schedule
from ndd_server.cli.terminal import count, warn

FORMS = "saved with --xlsx, --csv, --schedule or --json"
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
    summary = "the first date of a PLAN that has no dates, such as one saved with --json"
    add("--baseline-date", type=_date, metavar="DATE", help=summary)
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
        source.own_schedule = _own_schedule(source, args.plan)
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
        source.last_plan = _last_plan(source, args)
        warn(map(str, source.last_plan.warnings))
        for name in ("routes", "nominations", "weeksAgo"):
            baseline.ClearField(name)
        baseline.MergeFrom(source.last_plan.baseline)
    elif args.baseline_point or args.baseline_date:
        flag = "--baseline-point" if args.baseline_point else "--baseline-date"
        raise CommandError(Exit.USAGE, f"{flag} needs --baseline")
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


def _last_plan(source: Input, args: argparse.Namespace) -> LastPlan:
    name, point, model = args.baseline, args.baseline_point, source.request.model
    data = files.load(name)
    if not source.request.HasField("model"):
        warn([f"{name}: with only a modelID, its days are taken by their numbers"])
        return LastPlan(Baseline(routes=_routes(source, name, data, point, old=True)))
    if source.calendar.period_length < source.calendar.week_length:
        return LastPlan()  # The server will say what is wrong with the period.
    try:
        saved = None if point else _with_calendar(source, name, data, args.baseline_date)
        if saved is None:
            routes = _routes(source, name, data, point, old=True)
            saved = of_routes(Path(name).name, routes, model, source.calendar, args.baseline_date)
        return carry_on(saved, source.sheets or model, _nominate)
    except SheetError as error:
        raise refusal(name, error.faults) from None


def _nominate(request: SolveRequest) -> Nominations:
    from ndd_server.cli.plans.rules import nominate_here  # The evaluator is slow to import.

    return nominate_here(request)


def _with_calendar(
    source: Input, name: str, data: bytes, first_date: datetime.date | None = None
) -> SavedPlan | None:
    """Returns None for an answer, which has only routes."""
    if files.is_table(name, data, STOPS):
        own = [File(Path(name).name, data)]
        own += (File(path.name, files.load(str(path))) for path in beside(Path(name)))
        return read_saved(own, source.request.model, source.calendar, first_date)
    if saved := read_schedule(Path(name).name, data):
        saved.set_first_date(first_date)
    return saved


def _own_schedule(source: Input, name: str) -> list[Nomination]:
    """The stops are what is run, so a Schedule that cannot be read only earns a warning."""
    if not (source.request.HasField("model") and Path(name).is_file()):
        return []
    try:
        saved = _with_calendar(source, name, files.load(name))
    except SheetError as error:
        warn([f"{error.faults[0]}; the Schedule is not used"])
        return []
    if saved is None:
        return []
    if saved.retyped:
        edited = count(len(saved.retyped), "customer")
        warn([f"{name}: the Schedule is retyped for {edited}, but --plan runs the stops"])
    return [
        days.lined_up(saved.calendar, source.calendar).nomination(job)
        for job, days in saved.standing.items()
        if days
    ]


def _date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected such as 2027-03-22, not {text!r}") from None


def _read(source: Input, name: str, point: str | None, *, old: bool) -> list[TaskSequence]:
    return _routes(source, name, files.load(name), point, old=old)


def _routes(
    source: Input, name: str, data: bytes, point: str | None, *, old: bool
) -> list[TaskSequence]:
    request, schedule = source.request, read_schedule(name, data)
    is_answer = not (schedule or files.is_table(name, data, STOPS))
    answer = files.read_answer(name, data=data) if is_answer else None
    if answer and (answer.frontier or not answer.instance.routes):
        return _for_todays_model(
            source, points.choose(Frontier(answer, request), point).routes, old
        )
    if point is not None:
        raise CommandError(Exit.USAGE, f"{name} has one plan and no points to choose from")
    if schedule:
        if not old:
            _refuse_another_period(source, name, schedule)
        return _for_todays_model(source, schedule.routes, old)
    if answer:
        routes = map(DepotTasks(request.model).sequence_of, Plan(answer).routes)
        return _for_todays_model(source, routes, old)
    if not request.HasField("model"):
        raise CommandError(Exit.USAGE, f"reading {name} needs the model itself, not a modelID")
    try:
        return read_plan(File(Path(name).name, data), request.model, source.calendar, old=old)
    except SheetError as error:
        if not old:
            with suppress(SheetError):
                _refuse_another_period(source, name, _with_calendar(source, name, data))
        raise refusal(name, error.faults) from None


def _for_todays_model(
    source: Input, routes: Iterable[TaskSequence], old: bool
) -> list[TaskSequence]:
    """Mends the routes of an answer, where sheets or an old plan cannot be held to its tasks.

    A site that has gone gives way to another. What sheets collect is unloaded at the end, if the
    plan was made before they said where to unload it.
    """
    if not (source.sheets or (old and source.request.HasField("model"))):
        return list(routes)
    depot_tasks = DepotTasks(source.request.model)
    return [depot_tasks.with_unloading(route) for route in routes]


def _refuse_another_period(source: Input, name: str, saved: SavedPlan | None) -> None:
    """Says once what would otherwise be a fault in every row."""
    own, new = saved and saved.calendar.first_date, source.calendar.first_date
    if own and new and own != new:
        advice = (
            f"To carry it on, optimise with --baseline. To run it, set the first date to {own}."
        )
        message = f"{name} starts on {own}, and this plan on {new}"
        raise CommandError(Exit.BAD_INPUT, message, [advice])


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
        keep_tasks(route, (task in tasks for task in route.taskId))
        for route in routes
        if route.vehicleId in vehicles and route.dayIndex in days
    ]


def _replace(request: SolveRequest, routes: list[TaskSequence]) -> None:
    del request.routes[:]
    request.routes.extend(routes)
    if not routes and request.model.taskSequence:  # or it would stand in for the empty plan
        del request.model.taskSequence[:]
