"""Reads a server's settings from its flags and the environment."""

import argparse
import shlex
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ndd_server.cli.serving.flags import FLAGS, read_tokens
from ndd_server.model.limits import Limits
from ndd_server.roads.settings import RoadSettings
from ndd_server.settings import Settings, SettingsError

T = TypeVar("T")

_OTEL_ENDPOINTS = ("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "OTEL_EXPORTER_OTLP_ENDPOINT")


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
