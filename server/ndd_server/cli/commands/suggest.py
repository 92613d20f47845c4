"""`ndd suggest`"""

import argparse
from functools import partial

from ndd_client import Client, Suggestion, Suggestions
from ndd_server.cli import asking, flags, reviewing, session
from ndd_server.cli.exits import Exit
from ndd_server.cli.plans.left_out import LeftOut
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.progress import status_line
from ndd_server.cli.reading import inputs, saved_plans
from ndd_server.cli.terminal import note, show, show_json, warn
from ndd_server.cli.what_if.offers import offers
from ndd_server.cli.what_if.trials import Trials
from ndd_server.cli.writing import tables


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
    is_today = (
        bool(source.sheets)
        and not (args.plan or reviewing.has_plan(source))
        and reviewing.has_today(source)
    )
    with session.connect(args, solving=is_today, source=source) as client, status_line("Asking"):
        if is_today:
            reviewing.adopt_today(client, source, args.timeout)
            note(reviewing.TODAY_NOTE)
        ask = partial(client.suggest, max_options=args.max_options, timeout=args.timeout)
        answer = asking.within_the_backend(source, partial(ask, source.request, jobs))
        if not args.json:
            words = _words(client, answer, measures, args.timeout)
            reasons = _reasons(client, answer, source, args)
    warn(source.located(answer.warnings))
    if args.json:
        show_json(answer.response)
    elif not answer:
        show("The plan already has every job.")
    for each in () if args.json else answer:
        _show_suggestion(each, words.get(each.job_id, []), reasons.get(each.job_id), measures)
    if not args.json and any(words.values()) and (weeks := measures.calendar.weeks) > 1:
        show(f"Each cost is for all of that customer's visits in the plan's {weeks} weeks.", "dim")
    lacking = [suggestion for suggestion in answer if not suggestion.options]
    if not (args.require_all and lacking):
        return Exit.OK
    return Exit.LEFT_OUT if any(each.finished for each in lacking) else Exit.TRY_AGAIN


def _words(
    client: Client, answer: Suggestions, measures: Measures, timeout: float | None
) -> dict[str, list[str]]:
    options = {each.job_id: each.options for each in answer if each.options}
    if not measures.model.jobs:  # A modelID has no calendar, and does not say whose a task is.
        return {
            job: [f"days {measures.days(each.days)}, adds {each.addedCost:,.2f}" for each in own]
            for job, own in options.items()
        }
    return offers(options, Trials(client, measures.request, timeout), measures)


def _reasons(
    client: Client, answer: Suggestions, source: inputs.Input, args: argparse.Namespace
) -> dict[str, LeftOut]:
    """A sheet's customer who has no option is given the words that any plan would give it."""
    reasons = [why for each in answer if each.finished and not each.options for why in each.reasons]
    if not (reasons and source.sheets):
        return {}
    plan = Trials(client, source.request, args.timeout).evaluate(source.request.routes)
    left_out = reviewing.Reviewer(client, source, args).left_out(plan, reasons)
    return {each.job_id: each for each in left_out}


def _show_suggestion(
    suggestion: Suggestion, words: list[str], reason: LeftOut | None, measures: Measures
) -> None:
    show(measures.label(suggestion.job_id), "bold")
    for each in words:
        show(f"  {each[0].upper()}{each[1:]}")
    if reason:
        tables.show_reason(reason)
    elif suggestion.finished:
        for message in dict.fromkeys(each.message for each in suggestion.reasons):
            show(f"  No day: {message}", "yellow")
    elif words:
        show("  Not finished: not every place was tried, so there may be better days.", "yellow")
    else:
        show("  Not reached in time: it may well fit. Ask again, with more time.", "yellow")
    show()
