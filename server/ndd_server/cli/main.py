"""The `ndd` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module, metadata

from ndd_server.cli.exits import CommandError, Exit
from ndd_server.machine.console import prepare_console

COMMANDS = {
    "init": "write a small workbook to start from",
    "geocode": "find coordinates for a spreadsheet's addresses",
    "optimise": "find plans that trade cost against balance or changes",
    "fetch": "get the plans of a solve that was started with --detach",
    "evaluate": "run one plan and show its routes and what it breaks",
    "compare": "set two plans side by side, each with the input that it was made from",
    "suggest": "find the best days for customers that a plan lacks",
    "convert": "print the request that a spreadsheet becomes",
    "validate": "list a model's errors and warnings, with no solve",
    "serve": "run the gRPC service",
}


def main(argv: Sequence[str] | None = None) -> int:
    prepare_console()
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] == ["optimize"]:
        arguments[0] = "optimise"
    if arguments[:1] != ["serve"]:
        os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # the commands report failures themselves
    try:
        args = _parse(arguments)
        status = int(args.run(args))
        sys.stdout.flush()
    except CommandError as error:
        from ndd_server.cli.terminal import show_error  # Rich is slow to import

        show_error(error)
        return error.status
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return Exit.INTERRUPTED
    except BrokenPipeError:
        # Python flushes again on its way out, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.PIPE_CLOSED
    return status


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="ndd", description="Plan recurring deliveries.")
    parser.add_argument("--version", action="version", version=f"ndd {metadata.version('ndd')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=description)
        if [name] == arguments[:1]:  # importing only this one keeps start-up quick
            module = import_module(f"ndd_server.cli.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run, arguments=arguments[1:])
            if name in ("suggest", "compare", "fetch"):  # Their operands may follow their flags.
                return command.parse_intermixed_args(arguments[1:])
    return parser.parse_args(arguments)
