"""What to make of NDD_* variables that are empty or unknown."""

import difflib
import re
from collections.abc import Iterator, Mapping

from ndd_server.cli.serving.flags import FLAGS
from ndd_server.settings import Settings, SettingsError

# Secrets have no flag, since any user of a machine can read a command line.
VARIABLES = (
    *(flag.variable for flag in FLAGS),
    "NDD_BACKEND_OPTION",
    "NDD_TOKENS",
    "NDD_ICEPACK_TOKEN",
)
_NOT_THE_SERVERS = (
    "NDD_SERVER",
    "NDD_CLIENT_TOKEN",
    "NDD_KERNEL_CACHE",
    "NDD_CHECK_SEARCH",
    "NDD_INTERPRET_KERNELS",
)
# For a Service whose name starts with ndd.
_FROM_KUBERNETES = re.compile(
    r"NDD(_\w+)?_(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT_\d+_(TCP|UDP|SCTP)(_PROTO|_PORT|_ADDR)?)"
)
_ADDRESS_FROM_KUBERNETES = re.compile(r"(tcp|udp|sctp)://.*")
_TOKENS = ("NDD_TOKENS", "NDD_TOKENS_FILE")
_SECURITY = (*_TOKENS, "NDD_TLS_CERT", "NDD_TLS_KEY", "NDD_TLS_CLIENT_CA")
_TLS_WORDS = {"TLS", "SSL", "MTLS", "CERT", "CERTS", "CERTIFICATE", "CRT", "CA", "CACERT"}
_TOKEN_WORDS = {"TOKEN", "TOKENS", "AUTH", "BEARER", "APIKEY", "SECRET", "PASSWORD"}
_OTHER_PARTS = {"ICEPACK", "OSRM", "REDIS", "STORE", "RAY", "OTLP", "BACKEND"}


def unknown_variables(environ: Mapping[str, str]) -> Iterator[tuple[str, str | None]]:
    """Each with the one that was probably meant."""
    for name, value in environ.items():
        injected = _FROM_KUBERNETES.fullmatch(name) or (
            name.endswith("_PORT") and _ADDRESS_FROM_KUBERNETES.fullmatch(value or "")
        )
        known = name in VARIABLES or name in _NOT_THE_SERVERS
        if name.upper().startswith("NDD_") and not (known or injected or name == "NDD_PORT"):
            yield name, _meant(name.upper())


def refuse_open_doors(settings: Settings, environ: Mapping[str, str]) -> None:
    """Raises SettingsError if protection that the operator seems to want would be missing."""
    lacks = dict.fromkeys(_TOKENS, "" if settings.tokens else "let every caller in")
    for name in ("NDD_TLS_CERT", "NDD_TLS_KEY"):
        lacks[name] = "" if settings.tls_cert else "serve without TLS"
    lacks["NDD_TLS_CLIENT_CA"] = "" if settings.tls_client_ca else "ask no caller for a certificate"
    for name in _SECURITY:
        if name in environ and not environ[name].strip() and lacks[name]:
            raise SettingsError(
                f"{name} is empty, so the server would {lacks[name]}; give it a value, or unset it"
            )
    for name, meant in unknown_variables(environ):
        if meant and lacks.get(meant):
            raise SettingsError(
                f"{name} is not a setting, so the server would {lacks[meant]}; use {meant}, or "
                "unset it"
            )


def _meant(name: str) -> str | None:
    words = set(name.split("_"))
    nearest = difflib.get_close_matches(name, (*VARIABLES, *_NOT_THE_SERVERS), n=1, cutoff=0.85)
    if words & _OTHER_PARTS or (nearest and nearest[0] not in _SECURITY):
        return next(iter(nearest), None)
    if words & {"CA", "CACERT", "MTLS"} or (words & _TLS_WORDS and "CLIENT" in words):
        return "NDD_TLS_CLIENT_CA"
    if words & _TLS_WORDS:
        return "NDD_TLS_KEY" if "KEY" in words else "NDD_TLS_CERT"
    if words & _TOKEN_WORDS or {"API", "KEY"} <= words:
        return "NDD_TOKENS_FILE" if words & {"FILE", "PATH"} else "NDD_TOKENS"
    if "KEY" in words and words & {"FILE", "PATH", "PRIVATE"}:
        return "NDD_TLS_KEY"
    return next(iter(nearest), None)
