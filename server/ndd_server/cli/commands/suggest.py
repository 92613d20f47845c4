"""`ndd suggest`"""

import argparse
from collections import defaultdict
from functools import partial

from ndd.v1.service_pb2 import SuggestResponse
from ndd_client import Client, Suggestion, Suggestions
from ndd_client.plan import tasks_of
from ndd_client.requests import own_request
from ndd_server.cli import asking, flags, session
from ndd_server.cli.exits import Exit
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.progress import status_line
from ndd_server.cli.reading import inputs, saved_plans
from ndd_server.cli.terminal import show, show_json, table, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    parser.usage = "%(prog)s FILE --plan PLAN [JOB ...] [options]"
    add = parser.add_argument
    summary = "an id or a customer's name (default: all that the plan lacks)"
    add("jobs", nargs="*", default=[], type=flags.text, metavar="JOB", help=summary)
    saved_plans.add_plan_arguments(parser)
    add("--max-options", type=flags.whole(1, 1000), metavar="N", help="for each job")
    summary = "answer by then with what has been found (default: no limit)"
    add("--time-limit", type=flags.seconds, metavar="SECONDS", help=summary)
    add("--require-all", action="store_true", help="exit with 5 if some job has no option")
    flags.add_meaning_options(parser)
    session.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    source = inputs.load(args)
    saved_plans.adopt_plan(source, args)
    measures = source.measures()
    source.request.options.ClearField("timeLimitSeconds")  # it was chosen for the search
    if args.time_limit is not None:
        source.request.options.timeLimitSeconds = args.time_limit
    jobs = [measures.job_id(each) for each in args.jobs]
    with session.connect(args, solving=False, source=source) as client, status_line("Asking"):
        ask = partial(client.suggest, max_options=args.max_options, timeout=args.timeout)
        answer = asking.within_the_backend(source, partial(ask, source.request, jobs))
        words = {} if args.json else _standing_days(client, answer, measures, args.timeout)
    warn(source.located(answer.warnings))
    if args.json:
        show_json(answer.response)
    elif not answer:
        show("The plan already has every job.")
    for suggestion in () if args.json else answer:
        _show_suggestion(suggestion, words.get(suggestion.job_id, []), measures)
    lacking = [suggestion for suggestion in answer if not suggestion.options]
    if not (args.require_all and lacking):
        return Exit.OK
    return Exit.LEFT_OUT if any(each.finished for each in lacking) else Exit.TRY_AGAIN


def _standing_days(
    client: Client, answer: Suggestions, measures: Measures, timeout: float | None
) -> dict[str, list[str]]:
    """Names each option's days. One call to Nominate takes an option of every job."""
    words: dict[str, list[str]] = {}
    options = {each.job_id: each.options for each in answer if each.job_id in measures.jobs}
    request = own_request(measures.request)
    for rank in range(max(map(len, options.values()), default=0)):
        ranked = {job: own[rank] for job, own in options.items() if rank < len(own)}
        routes: defaultdict[tuple[int, str], list[str]] = defaultdict(list)
        for job, option in ranked.items():
            tasks = [task.taskId for task in tasks_of(measures.jobs[job])]
            for route in (each for each in option.routes if tasks[0] in each.taskId):
                routes[route.dayIndex, route.vehicleId] += tasks
        del request.routes[:]
        for (day, vehicle), tasks in routes.items():
            request.routes.add(vehicleId=vehicle, dayIndex=day, taskId=tasks)
        nominations = client.nominate(request, timeout=timeout)
        for job in ranked:
            days = nominations[job].days
            words.setdefault(job, []).append(days.words(measures.calendar) if days else "")
    return words


def _show_suggestion(suggestion: Suggestion, words: list[str], measures: Measures) -> None:
    show(measures.label(suggestion.job_id), "bold")
    if options := suggestion.options:
        rows = (
            [*words[rank : rank + 1], *_row(option, suggestion.job_id, measures)]
            for rank, option in enumerate(options)
        )
        headings = ["Standing days"] * bool(words) + ["Days", ">Added cost", "Vehicle", "After"]
        show(table(headings, rows))
    if suggestion.finished:
        for reason in dict.fromkeys(each.message for each in suggestion.reasons):
            show(f"  No day: {reason}", "yellow")
    elif options:
        show("  Not finished: not every place was tried, so there may be better days.", "yellow")
    else:
        show("  Not reached in time: it may well fit. Ask again, with more time.", "yellow")
    show()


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
