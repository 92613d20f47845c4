"""`ndd serve`: read the settings, then serve until told to stop."""

import argparse
import operator
import os
import shlex
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from ndd_server.cli.serve_flags import FLAG_GROUPS, FLAGS, Flag, read_tokens
from ndd_server.cli.variables import VARIABLES, refuse_open_doors, unknown_variables
from ndd_server.model.limits import Limits
from ndd_server.roads.settings import RoadSettings
from ndd_server.settings import Settings, SettingsError, StartError

__all__ = ["VARIABLES", "add_arguments", "misspelt_variables", "read_settings", "run"]

T = TypeVar("T")

_OTEL_ENDPOINTS = ("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "OTEL_EXPORTER_OTLP_ENDPOINT")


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
        _serve(settings)
    except StartError as error:
        print(f"ndd serve: {error}", file=sys.stderr)
        return 2 if isinstance(error, SettingsError) else 1
    return 0


def read_settings(args: argparse.Namespace, environ: Mapping[str, str]) -> Settings:
    """A flag overrides its variable. `args` need not have every flag. Raises SettingsError."""
    parts: dict[str, dict[str, Any]] = {"": {}, "limits": {}, "roads": {}}
    for flag in FLAGS:
        source, text = f"--{flag.name}", getattr(args, flag.name.replace("-", "_"), None)
        if text is None:
            source, text = flag.variable, environ.get(flag.variable) or None
        if text is not None:
            part, _, field = flag.field.rpartition(".")
            parts[part][field] = _read(source, flag.kind.read, str(text).strip())
    fields = parts[""]
    if "NDD_TOKENS" in environ:  # even if empty: a secret that failed to load must not open up
        tokens = _read("NDD_TOKENS", read_tokens, environ["NDD_TOKENS"])
        fields["tokens"] = fields.get("tokens", ()) + tokens
    fields.setdefault("otlp_endpoint", next(filter(None, map(environ.get, _OTEL_ENDPOINTS)), None))
    return Settings(
        **fields,
        backend_options=_backend_options(args, environ),
        icepack_token=environ.get("NDD_ICEPACK_TOKEN", "").strip() or None,
        limits=Limits(**parts["limits"]),
        roads=RoadSettings(**parts["roads"]),
    )


def misspelt_variables(environ: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    return ((name, meant) for name, meant in unknown_variables(environ) if meant)


def _serve(settings: Settings) -> None:
    # Imported here, so that the other commands and --help start quickly.
    import asyncio
    import logging

    from ndd_server.rpc.logs import LibraryLog
    from ndd_server.rpc.server import Server
    from ndd_server.rpc.sockets import allow_more_sockets

    async def serve() -> None:
        server = Server(settings)
        logging.getLogger().addHandler(LibraryLog(server.log))
        for name, meant in unknown_variables(os.environ):
            server.log.warning("unknown variable", name=name, did_you_mean=meant)
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, server.stop)
        await server.run()

    allow_more_sockets()
    asyncio.run(serve())


def _read(source: str, read: Callable[[str], T], text: str) -> T:
    try:
        return read(text)
    except ValueError as error:
        raise SettingsError(f"{source}: {error}") from None


def _backend_options(args: argparse.Namespace, environ: Mapping[str, str]) -> dict[str, str]:
    pairs = _read("NDD_BACKEND_OPTION", shlex.split, environ.get("NDD_BACKEND_OPTION", ""))
    options = {}
    for pair in [*pairs, *(getattr(args, "backend_option", None) or ())]:
        key, equals, value = pair.partition("=")
        if not (key and equals):
            raise SettingsError("--backend-option and NDD_BACKEND_OPTION: expected KEY=VALUE")
        options[key] = value
    return options


def _help(flag: Flag, defaults: Settings) -> str:
    default = operator.attrgetter(flag.field)(defaults)
    if default in (None, ()) or "default" in flag.help:
        return flag.help
    if flag.kind.placeholder == "SIZE":
        default = f"{default // 2**20}MiB"
    elif isinstance(default, float):
        default = f"{default:g}"
    return f"{flag.help} (default: {default})"
