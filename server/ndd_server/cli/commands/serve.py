"""`ndd serve`: read the settings, then serve until told to stop."""

import argparse
import operator
import os
import sys
from collections.abc import Iterator, Mapping

from ndd_server.cli.serving.flags import FLAG_GROUPS, Flag
from ndd_server.cli.serving.settings import read_settings
from ndd_server.cli.serving.variables import VARIABLES, refuse_open_doors, unknown_variables
from ndd_server.settings import Settings, SettingsError, StartError

__all__ = ["VARIABLES", "add_arguments", "misspelt_variables", "read_settings", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Each flag is also a variable: --grace-seconds is NDD_GRACE_SECONDS."
    defaults = Settings()
    for title, flags in FLAG_GROUPS.items():
        group = parser.add_argument_group(title)
        for flag in flags:
            group.add_argument(
                f"--{flag.name}", metavar=flag.kind.placeholder, help=_help(flag, defaults)
            )
        if title == "backend":
            group.add_argument(
                "--backend-option",
                action="append",
                metavar="KEY=VALUE",
                help="a setting of the backend's own; may be repeated",
            )


def run(args: argparse.Namespace) -> int:
    try:
        settings = read_settings(args, os.environ)
        refuse_open_doors(settings, os.environ)
        if (args.memory or os.environ.get("NDD_MEMORY")) and not settings.call_bytes:
            raise SettingsError(settings.memory_shortage)
        if settings.http_origins and not settings.http_listen:
            raise SettingsError("--http-origins needs --http-listen")
        _serve(settings)
    except StartError as error:
        print(f"ndd serve: {error}", file=sys.stderr)
        return 2 if isinstance(error, SettingsError) else 1
    return 0


def misspelt_variables(environ: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    return ((name, meant) for name, meant in unknown_variables(environ) if meant)


def _serve(settings: Settings) -> None:
    # Imported here, so that the other commands and --help start quickly.
    import logging

    from ndd_server.machine.loops import on_stop_signals, run_server
    from ndd_server.machine.sockets import allow_more_sockets
    from ndd_server.rpc.logs import LibraryLog
    from ndd_server.rpc.server import Server

    async def serve() -> None:
        server = Server(settings)
        logging.getLogger().addHandler(LibraryLog(server.log))
        for name, meant in unknown_variables(os.environ):
            server.log.warning("unknown variable", name=name, did_you_mean=meant)
        with on_stop_signals(server.stop):
            await server.run()

    allow_more_sockets()
    run_server(serve())


def _help(flag: Flag, defaults: Settings) -> str:
    default = operator.attrgetter(flag.field)(defaults)
    if default in (None, ()) or "default" in flag.help:
        return flag.help
    if flag.kind.placeholder == "SIZE":
        default = f"{default // 2**20}MiB"
    elif isinstance(default, float):
        default = f"{default:g}"
    return f"{flag.help} (default: {default})"
