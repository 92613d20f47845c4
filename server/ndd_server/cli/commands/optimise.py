"""`ndd optimise`"""

import argparse
from collections.abc import Callable
from contextlib import closing
from functools import partial

from ndd.v1.request_pb2 import SolveRequest
from ndd_client import Client, Frontier, NddError, Plan, Point
from ndd_server.cli import asking, flags, outputs, session
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.plans import points
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.progress import search_progress, status_line
from ndd_server.cli.reading import inputs, saved_plans
from ndd_server.cli.report.page import Report
from ndd_server.cli.terminal import note, show, show_json, warn
from ndd_server.cli.writing import tables

# It gives the last frontier, and what cut the search short, if anything did.
Search = Callable[[Client, inputs.Input], tuple[Frontier, BaseException | None]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    add = parser.add_argument
    add("--point", type=points.point_name, help=f"also show one plan: {points.CHOICES}")
    add("--start-from", metavar="PLAN", help=f"improve on a plan {saved_plans.FORMS}")
    add(
        "--start-point",
        type=points.point_name,
        metavar="POINT",
        help="which point of PLAN (default: cheapest)",
    )
    outputs.add_arguments(parser)
    saved_plans.add_baseline_arguments(parser)
    flags.add_search_options(parser)
    flags.add_meaning_options(parser)
    session.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    def search(client: Client, source: inputs.Input) -> tuple[Frontier, BaseException | None]:
        call = partial(_search, client, source.request, args.timeout)
        return asking.within_the_backend(source, call)

    return plan(args, search)


def read_request(args: argparse.Namespace) -> inputs.Input:
    source = inputs.load(args)
    request = source.request
    saved_plans.adopt_baseline(source, args)
    if args.start_from:
        saved_plans.adopt_start(source, args.start_from, args.start_point)
    elif args.start_point:
        raise CommandError(Exit.USAGE, "--start-point needs --start-from")
    if args.json and args.point and not outputs.asked(args):
        advice = "Save it, then: ndd evaluate FILE --plan ANSWER --point POINT --json"
        raise CommandError(Exit.USAGE, "--json prints the whole frontier, not a --point", [advice])
    outputs.check(args, request)
    source.note_readings()
    return source


def plan(args: argparse.Namespace, search: Search) -> int:
    source = read_request(args)
    with session.connect(args, solving=True, source=source) as client:
        frontier, cut_short = search(client, source)
        measures = source.measures()
        warn(source.located(frontier.warnings))
        if args.json:
            show_json(frontier.response)
        else:
            evaluate = partial(client.evaluate, timeout=args.timeout)
            has_failed = isinstance(cut_short, NddError)
            tables.show_frontier(frontier, measures, None if has_failed else evaluate)
        _present_point(args, client, frontier, source, measures)
        if isinstance(cut_short, NddError):
            raise cut_short
    if cut_short:
        return Exit.INTERRUPTED
    return Exit.LEFT_OUT if args.require_all and frontier.left_out else Exit.OK


def _search(
    client: Client, request: SolveRequest, timeout: float | None
) -> tuple[Frontier, BaseException | None]:
    """The last frontier received, and what cut the search short, if anything did."""
    best = None
    try:
        with (
            search_progress(request.options.timeLimitSeconds or None) as update,
            closing(client.stream(request, timeout=timeout)) as frontiers,
        ):
            for best in frontiers:
                update(best)
    except (KeyboardInterrupt, NddError) as cause:
        if best is None:
            raise
        note("Stopped early; this is the best found so far.")
        return best, cause
    if best is None:
        raise CommandError(Exit.FAULT, "the server ended the call with no answer")
    return best, None


def _present_point(
    args: argparse.Namespace,
    client: Client,
    frontier: Frontier,
    source: inputs.Input,
    measures: Measures,
) -> None:
    def examine(point: Point) -> tuple[Plan, Briefing]:
        plan = client.evaluate(point, timeout=args.timeout)
        return plan, asking.brief(client, point, plan, source, measures, args.timeout)

    printing, brief = args.point and not args.json, not (args.point or args.json)
    if brief:
        tables.show_left_out(frontier.left_out, measures, args.full)
    if printing or outputs.asked(args) or (brief and source.request.HasField("baseline")):
        point = points.choose(frontier, args.point)
        with status_line(f"Evaluating point {point.index + 1}"):
            plan, briefing = examine(point)
        warn(source.located(each for each in plan.warnings if each not in frontier.warnings))
        if printing:
            show()
            tables.show_plan(plan, briefing, f"Point {point.index + 1}", measures, args.full)
        elif brief:
            tables.show_changes(briefing, measures, args.full, f"Point {point.index + 1}'s changes")
        outputs.write_plan(args, plan, briefing, measures)
        if args.report:
            warnings = source.located(frontier.warnings or plan.warnings)
            report = Report(args.file, measures, [*source.own_warnings, *warnings])
            _add_points(report, frontier, lambda p: (plan, briefing) if p is point else examine(p))
            outputs.write(args.report, report.html(selected=point.index))
    if brief and not outputs.asked(args):
        note("To see a plan, add: --point knee --report plan.html")


def _add_points(
    report: Report, frontier: Frontier, examine: Callable[[Point], tuple[Plan, Briefing]]
) -> None:
    names = points.names_of(frontier)
    with status_line(f"Evaluating {len(frontier)} plans for the report"):
        for point in frontier:
            plan, briefing = examine(point)
            report.add(plan, point, names[point.index], briefing)
