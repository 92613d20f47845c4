"""`ndd suggest`"""

import argparse

from ndd.v1.service_pb2 import SuggestResponse
from ndd_server.cli import flags, inputs, saved_plans, session
from ndd_server.cli.exits import Exit
from ndd_server.cli.measures import Measures
from ndd_server.cli.progress import status_line
from ndd_server.cli.terminal import show, show_json, table, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    parser.usage = "%(prog)s FILE --plan PLAN [JOB ...] [options]"
    add = parser.add_argument
    summary = "an id or a customer's name (default: all that the plan lacks)"
    add("jobs", nargs="*", default=[], type=flags.text, metavar="JOB", help=summary)
    saved_plans.add_plan_arguments(parser)
    add("--max-options", type=flags.whole(1, 1000), metavar="N", help="for each job")
    add("--require-all", action="store_true", help="exit with 5 if some job has no option")
    flags.add_meaning_options(parser)
    session.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    source = inputs.load(args)
    saved_plans.adopt_plan(source, args)
    measures = source.measures()
    source.request.options.ClearField("timeLimitSeconds")  # it was chosen for the search
    jobs = [measures.job_id(each) for each in args.jobs]
    with session.connect(args, solving=False, source=source) as client, status_line("Asking"):
        answer = client.suggest(
            source.request, jobs, max_options=args.max_options, timeout=args.timeout
        )
    warn(source.located(answer.warnings))
    if args.json:
        show_json(answer.response)
    elif not answer:
        show("The plan already has every job.")
    for suggestion in () if args.json else answer:
        show(measures.label(suggestion.job_id), "bold")
        if options := suggestion.options:
            rows = (_row(option, suggestion.job_id, measures) for option in options)
            show(table(("Days", ">Added cost", "Vehicle", "After"), rows))
        for reason in dict.fromkeys(each.message for each in suggestion.reasons):
            show(f"  No day: {reason}", "yellow")
        show()
    lacking = any(not suggestion.options for suggestion in answer)
    return Exit.LEFT_OUT if args.require_all and lacking else Exit.OK


def _row(option: SuggestResponse.Option, job_id: str, measures: Measures) -> list[str]:
    before = []
    for route in option.routes:
        jobs = [measures.job_of_task.get(task) for task in route.taskId]
        ids = [job.id if job else "" for job in jobs]
        at = max((at for at, each in enumerate(ids) if each == job_id), default=None)
        earlier = [job for job in jobs[:at] if job and job.id != job_id]
        after = measures.customer(earlier[-1]) if earlier else "the start"
        before.append("?" if at is None else after)  # a modelID does not say whose a task is
    vehicles = (route.vehicleId for route in option.routes)
    lists = (", ".join(dict.fromkeys(each)) for each in (vehicles, before))
    return [measures.days(option.days), f"{option.addedCost:,.2f}", *lists]
