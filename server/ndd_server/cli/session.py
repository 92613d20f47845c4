"""A client for one command, on `--server` or on a server of its own."""

import argparse
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Protocol

import grpc

from ndd_client import Client, FieldError, NddError, Tls
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.flags import seconds
from ndd_server.cli.progress import status_line
from ndd_server.cli.terminal import warn

_EXITS = {
    grpc.StatusCode.INVALID_ARGUMENT: Exit.BAD_INPUT,
    grpc.StatusCode.NOT_FOUND: Exit.BAD_INPUT,
    grpc.StatusCode.RESOURCE_EXHAUSTED: Exit.TRY_AGAIN,
    grpc.StatusCode.UNAVAILABLE: Exit.TRY_AGAIN,
    grpc.StatusCode.DEADLINE_EXCEEDED: Exit.TRY_AGAIN,
    grpc.StatusCode.UNAUTHENTICATED: Exit.DENIED,
    grpc.StatusCode.PERMISSION_DENIED: Exit.DENIED,
}
_TOKEN_VARIABLE = "NDD_CLIENT_TOKEN"


class Source(Protocol):
    """Where a request came from, which can say what the server found in its own terms."""

    def located(self, warnings: Iterable[str]) -> list[str]: ...

    def refusal(self, name: str, errors: Sequence[FieldError]) -> CommandError | None: ...


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("server (default: an embedded one)").add_argument
    add(
        "--server",
        metavar="HOST:PORT",
        default=os.environ.get("NDD_SERVER") or None,
        help=f"a running service; also NDD_SERVER, with any token in {_TOKEN_VARIABLE}",
    )
    add("--tls", action="store_true", help="use TLS, trusting the public authorities")
    add("--tls-ca", type=Path, metavar="PEM", help="use TLS, trusting this authority")
    add("--tls-cert", type=Path, metavar="PEM", help="this client's certificate, for mutual TLS")
    add("--tls-key", type=Path, metavar="PEM", help="and its key")
    add("--timeout", type=seconds, metavar="SECONDS", help="the deadline of each call")
    add("--osrm-url", metavar="URL", help="real roads for the embedded server; also NDD_OSRM_URL")


@contextmanager
def connect(
    args: argparse.Namespace, *, solving: bool, source: Source | None = None
) -> Iterator[Client]:
    """A refusal names the cells of `source`, if that is a spreadsheet."""
    with ExitStack() as stack:
        client = _remote(args) if args.server else _embedded(args, stack, solving)
        try:
            yield stack.enter_context(client)
        except NddError as error:
            warn(source.located(error.warnings) if source else error.warnings)
            at_cells = source.refusal(args.file, error.fields) if source else None
            raise at_cells or _explain(error, args.server) from None


def _remote(args: argparse.Namespace) -> Client:
    if args.osrm_url:
        raise CommandError(Exit.USAGE, "--osrm-url is for the embedded server, not for --server")
    if args.server.startswith(("http://", "https://", "grpc://", "grpcs://")):
        raise CommandError(Exit.USAGE, "--server takes HOST:PORT with no scheme; add --tls for TLS")
    try:
        token = os.environ.get(_TOKEN_VARIABLE, "").strip() or None
        return Client(args.server, tls=_tls(args), token=token)
    except OSError as error:
        raise CommandError(Exit.USAGE, f"{error.filename}: {error.strerror}") from None
    except ValueError as error:
        raise CommandError(Exit.USAGE, str(error)) from None


def _tls(args: argparse.Namespace) -> Tls | None:
    files = (args.tls_ca, args.tls_cert, args.tls_key)
    if not (args.tls or any(files)):
        return None
    return Tls(*(path and path.read_bytes() for path in files))


def _embedded(args: argparse.Namespace, stack: ExitStack, solving: bool) -> Client:
    if args.tls or args.tls_ca or args.tls_cert or args.tls_key:
        raise CommandError(Exit.USAGE, "the TLS flags need --server")
    # Imported here, since a command with --server needs none of the service.
    from ndd_server.cli.serving.settings import read_settings
    from ndd_server.rpc.embedded import embedded_server
    from ndd_server.settings import Settings, SettingsError, StartError

    try:
        # Tokens, stores and ports in the environment are meant for `ndd serve`, not for this.
        given = read_settings(argparse.Namespace(osrm_url=args.osrm_url), os.environ)
        settings = Settings(
            workers=1 if solving else 0,
            quick_workers=1,
            memory=given.memory,
            limits=given.limits,
            roads=given.roads,
        )
        warnings: list[str] = []
        with status_line("Starting a server") as on_status:
            address = stack.enter_context(embedded_server(settings, on_status, warnings.extend))
        warn(warnings)
    except StartError as error:
        status = Exit.USAGE if isinstance(error, SettingsError) else Exit.FAULT
        raise CommandError(status, f"cannot start a server: {error}") from None
    return Client(address, channel_options={"grpc.enable_http_proxy": 0})


def _explain(error: NddError, server: str | None) -> CommandError:
    status = _EXITS.get(error.status, Exit.FAULT)
    message, details = error.message, []
    if len(error.fields) > 1:
        details = [str(field) for field in error.fields[1:]]
    elif error.status is grpc.StatusCode.UNAVAILABLE and server:
        message, details = f"the service at {server} is unavailable", [error.message]
    elif error.status is grpc.StatusCode.RESOURCE_EXHAUSTED and error.retry_after is None:
        status = Exit.BAD_INPUT  # too large, which waiting will not mend
    elif status is Exit.DENIED:
        details = [f"Put a valid token in {_TOKEN_VARIABLE}."]
    elif status is Exit.FAULT:
        message = str(error)
    return CommandError(status, message, details)
