"""`ndd evaluate`"""

import argparse

from ndd_server.cli import asking, flags, outputs, session
from ndd_server.cli.exits import Exit
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.progress import status_line
from ndd_server.cli.reading import inputs, saved_plans
from ndd_server.cli.report.page import Report
from ndd_server.cli.terminal import show_json, warn
from ndd_server.cli.writing import tables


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
    if request.model.jobs and not (args.plan or request.routes or request.model.taskSequence):
        warn([f"{args.file} has no routes, so every job is left out; give some with --plan"])
    outputs.check(args, request)
    if request.options.HasField("timeLimitSeconds"):  # it was chosen for the search
        request.options.ClearField("timeLimitSeconds")
    with session.connect(args, solving=False, source=source) as client, status_line("Evaluating"):
        plan = asking.within_the_backend(
            source, lambda: client.evaluate(request, timeout=args.timeout)
        )
        warnings, measures = source.located(plan.warnings), source.measures()
        plan = asking.excuse_spacing(plan, source, measures)
        briefing = Briefing(plan, (), measures)
        if outputs.asked(args) or not args.json:
            briefing = asking.brief(client, request, plan, source, measures, args.timeout)
    warn(warnings)
    if args.json:
        show_json(plan.response)
    else:
        tables.show_plan(plan, briefing, "Plan", measures, args.full)
    outputs.write_plan(args, plan, briefing, measures)
    if args.report:
        report = Report(args.file, measures, [*source.own_warnings, *warnings])
        report.add(plan, briefing=briefing)
        outputs.write(args.report, report.html())
    if plan.broken:
        return Exit.BROKEN_PLAN
    return Exit.LEFT_OUT if args.require_all and plan.left_out else Exit.OK
