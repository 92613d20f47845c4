"""`ndd evaluate`"""

import argparse

from ndd_server.cli import asking, flags, outputs, reviewing, session
from ndd_server.cli.exits import Exit
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.progress import status_line
from ndd_server.cli.reading import inputs, saved_plans
from ndd_server.cli.terminal import note, show, show_json, warn
from ndd_server.cli.writing import tables

_TODAY = (
    "No plan was given, so these are today's days and vehicles, "
    "with the stops in the best order found."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    saved_plans.add_plan_arguments(parser)
    outputs.add_arguments(parser)
    saved_plans.add_baseline_arguments(parser)
    flags.add_meaning_options(parser)
    session.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    source = inputs.load(args)
    request = source.request
    saved_plans.adopt_baseline(source, args)
    saved_plans.adopt_plan(source, args)
    has_plan = bool(args.plan) or reviewing.has_plan(source)
    is_today = not has_plan and reviewing.has_today(source)
    if request.model.jobs and not (has_plan or is_today):
        warn([f"{args.file} has no routes, so every job is left out; give some with --plan"])
    outputs.check(args, request)
    if request.options.HasField("timeLimitSeconds"):  # it was chosen for the search
        request.options.ClearField("timeLimitSeconds")
    is_briefed = bool(outputs.asked(args)) or not args.json
    solving = is_today or (is_briefed and reviewing.has_today(source))
    with session.connect(args, solving=solving, source=source) as client, status_line("Evaluating"):
        if is_today:
            reviewing.adopt_today(client, source, args.timeout)
        plan = asking.within_the_backend(
            source, lambda: client.evaluate(request, timeout=args.timeout)
        )
        reviewer = reviewing.Reviewer(client, source, args)
        warnings, measures = source.located(plan.warnings), reviewer.measures
        plan = asking.excuse_spacing(plan, source, measures)
        briefing = Briefing(plan, (), measures)
        if is_briefed:
            briefing = reviewer.brief(request, plan, against_today=not is_today)
    briefing.note = _TODAY * is_today
    warn(warnings)
    with outputs.Files(args, measures) as files:
        files.write_all(plan, briefing, args.file, [*source.own_warnings, *warnings])
        if args.json:
            if is_today:
                note(_TODAY)
            show_json(plan.response)
        else:
            if briefing.today:
                tables.show_comparison(briefing.today)
                show()
            tables.show_plan(plan, briefing, "Today" if is_today else "Plan", measures, args.full)
    if plan.broken:
        return Exit.BROKEN_PLAN
    return Exit.LEFT_OUT if args.require_all and plan.left_out else Exit.OK
