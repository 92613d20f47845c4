"""`ndd optimise`"""

import argparse
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import NamedTuple

from ndd_client import Client, Frontier, NddError, Plan, Point
from ndd_server.cli import asking, detached, flags, outputs, session
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.plans import points
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.plans.left_out import as_the_server_says
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.progress import search_progress, status_line
from ndd_server.cli.reading import inputs, saved_plans
from ndd_server.cli.report.page import Report
from ndd_server.cli.reviewing import Reviewer
from ndd_server.cli.terminal import note, show, show_json, warn
from ndd_server.cli.writing import tables

# It gives the last frontier, and what cut the search short, if anything did.
Search = Callable[[Client, inputs.Input], tuple[Frontier, BaseException | None]]


class _Chosen(NamedTuple):
    point: Point
    plan: Plan
    briefing: Briefing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plan_arguments(parser)
    detached.add_argument(parser)


def add_plan_arguments(parser: argparse.ArgumentParser, *, file_is_optional: bool = False) -> None:
    flags.add_input(parser, optional=file_is_optional)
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
        call = partial(_search, client, source, args.timeout)
        return asking.within_the_backend(source, call)

    return detached.start(args, read_request(args)) if args.detach else plan(args, search)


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
        warn(source.located(frontier.warnings))
        _present(
            args, client, frontier, source, cut_short if isinstance(cut_short, NddError) else None
        )
    if cut_short:
        return Exit.INTERRUPTED
    return Exit.LEFT_OUT if args.require_all and frontier.left_out else Exit.OK


def _search(
    client: Client, source: inputs.Input, timeout: float | None
) -> tuple[Frontier, BaseException | None]:
    """The last frontier received, and what cut the search short, if anything did."""
    best, request = None, source.request
    try:
        with (
            search_progress(
                request.options.timeLimitSeconds or None, source.measures().cost_of
            ) as update,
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


def _present(
    args: argparse.Namespace,
    client: Client,
    frontier: Frontier,
    source: inputs.Input,
    failure: Exception | None,
) -> None:
    """The files come first, since nobody may be reading the output. It is printed in any case."""
    reviewer = Reviewer(client, source, args)
    measures, chosen = reviewer.measures, None
    with outputs.Files(args, measures) as files:
        try:
            if _needs_a_plan(args, frontier, measures):
                point = points.choose(frontier, args.point)
                with status_line(f"Evaluating point {point.index + 1}"):
                    chosen = _Chosen(point, *reviewer.examine(point))
                _write(args, files, frontier, chosen, source, reviewer)
        except (NddError, CommandError) as error:
            failure = failure or error
        if args.json:
            show_json(frontier.response)
        else:
            evaluate = partial(client.evaluate, timeout=args.timeout)
            _show(
                args,
                frontier,
                chosen,
                measures,
                None if isinstance(failure, NddError) else evaluate,
            )
        if failure:
            raise failure


def _needs_a_plan(args: argparse.Namespace, frontier: Frontier, measures: Measures) -> bool:
    if args.point or outputs.asked(args):
        return True
    request = measures.request
    is_about_vehicles = measures.over_vehicles or any(v.periodCost for v in request.model.vehicles)
    has_more_to_say = frontier.left_out or request.HasField("baseline") or is_about_vehicles
    return bool(frontier and has_more_to_say and not args.json)


def _write(
    args: argparse.Namespace,
    files: outputs.Files,
    frontier: Frontier,
    chosen: _Chosen,
    source: inputs.Input,
    reviewer: Reviewer,
) -> None:
    point, plan, briefing = chosen
    warn(source.located(each for each in plan.warnings if each not in frontier.warnings))
    files.write_plan(plan, briefing)
    if not args.report:
        return
    warnings = source.located(frontier.warnings or plan.warnings)
    report = Report(args.file, reviewer.measures, [*source.own_warnings, *warnings])
    names = points.names_of(frontier)
    with status_line(f"Evaluating {len(frontier)} plans for the report"):
        for each in frontier:
            own, own_briefing = (plan, briefing) if each is point else reviewer.examine(each)
            report.add(own, each, names[each.index], own_briefing)
    files.write(args.report, partial(report.html, selected=point.index))


def _show(
    args: argparse.Namespace,
    frontier: Frontier,
    chosen: _Chosen | None,
    measures: Measures,
    evaluate: Callable[[Point], Plan] | None,
) -> None:
    title = f"Point {chosen.point.index + 1}" if chosen else ""
    if chosen and (today := chosen.briefing.today):
        tables.show_comparison(
            today._replace(notes=[*today.notes, f"The plan is {title.lower()}."])
        )
        show()
    tables.show_frontier(frontier, measures, evaluate)
    if chosen and args.point:
        show()
        tables.show_plan(chosen.plan, chosen.briefing, title, measures, args.full)
    elif chosen:
        tables.show_fleet(chosen.briefing.fleet, measures, args.full, title)
        tables.show_left_out(chosen.briefing.left_out, measures, args.full)
        if outputs.asked(args) or measures.request.HasField("baseline"):
            tables.show_changes(chosen.briefing, measures, args.full, f"{title}'s changes")
    else:
        tables.show_left_out(as_the_server_says(frontier.left_out, measures), measures, args.full)
    if not (args.point or outputs.asked(args)):
        note("To see a plan, add: --point knee --report plan.html")
