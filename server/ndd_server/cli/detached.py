"""Starts a solve that goes on in the server after the command has ended."""

import argparse
from collections.abc import Sequence
from functools import partial

from ndd_server.cli import asking, outputs, session
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.reading.inputs import Input
from ndd_server.cli.terminal import note, show_json, warn
from ndd_server.machine.console import command_line

FLAG = "--detach"


def add_argument(parser: argparse.ArgumentParser) -> None:
    summary = "leave the solve to --server and print its id, for `ndd fetch`"
    parser.add_argument(FLAG, action="store_true", help=summary)


def need_server(args: argparse.Namespace, what: str) -> None:
    if not args.server:
        message = f"{what} needs --server, since an embedded server ends with its command"
        raise CommandError(Exit.USAGE, message)


def start(args: argparse.Namespace, source: Input) -> int:
    need_server(args, FLAG)
    with session.connect(args, solving=True, source=source) as client:
        solve = asking.within_the_backend(
            source, partial(client.start_solve, source.request, timeout=args.timeout)
        )
    warn(source.located(solve.warnings))
    if args.json:
        show_json(solve.response)
    else:
        print(solve.id, flush=True)
    files = " and write the files" if outputs.asked(args) else ""
    note(f"The solve has started. To get its plans{files}, leave {args.file} as it is and run:")
    note(f"  {command_line(['ndd', 'fetch', solve.id, *_without_flag(args.arguments)])}")
    return Exit.OK


def _without_flag(arguments: Sequence[str]) -> list[str]:
    # argparse takes any clear beginning of a flag for the whole.
    return [each for each in arguments if not (len(each) > len("--") and FLAG.startswith(each))]
