"""`ndd validate`"""

import argparse

from ndd_server.cli import asking, flags, session
from ndd_server.cli.exits import Exit
from ndd_server.cli.progress import status_line
from ndd_server.cli.reading import inputs, saved_plans
from ndd_server.cli.terminal import count, show, show_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    parser.add_argument("--strict", action="store_true", help="exit with 3 on warnings too")
    saved_plans.add_baseline_arguments(parser)
    flags.add_meaning_options(parser)
    session.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    source = inputs.load(args)
    saved_plans.adopt_baseline(source, args)
    source.note_readings()
    with session.connect(args, solving=False) as client, status_line("Validating"):
        answer = client.validate(source.request, timeout=args.timeout)
        refused = (each.fieldPath for each in answer.errors if each.code == asking.UNSUPPORTED)
        if asking.do_without(source, refused):
            answer = client.validate(source.request, timeout=args.timeout)
    warnings = len(answer.warnings) + len(source.own_warnings)
    if args.json:
        show_json(answer)
    else:
        for kind, style, findings in (
            ("error", "red", answer.errors),
            ("warning", "yellow", answer.warnings),
        ):
            for finding in findings:
                path, message = finding.fieldPath, finding.message
                if source.sheets:
                    path, message = "", source.at_its_cell(path, message)
                show(f"{kind} {finding.code} {path}".rstrip(), style)
                show(f"  {message}")
        tally = f"{count(len(answer.errors), 'error')}, {count(warnings, 'warning')}"
        show(f"{'Not valid' if answer.errors else 'Valid'}: {tally}.", "bold")
    return Exit.BAD_INPUT if answer.errors or (args.strict and warnings) else Exit.OK
