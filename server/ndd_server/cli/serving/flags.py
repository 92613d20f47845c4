"""The flags of `ndd serve`, and how the text of each is read."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

_UNITS = {"": 1, "kib": 2**10, "mib": 2**20, "gib": 2**30, "kb": 10**3, "mb": 10**6, "gb": 10**9}
_LOG_LEVELS = ("debug", "info", "warning", "error", "off")
_LARGEST_NUMBER = 10**9
_USUAL_PORT = re.compile(r"^(http://.*):80$|^(https://.*):443$")
_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*://(\[[0-9a-f:.]+\]|[a-z0-9._-]+)(:[0-9]{1,5})?)/?")


class Kind(NamedTuple):
    placeholder: str
    read: Callable[[str], object]  # raises ValueError, saying what it expects


class Flag(NamedTuple):
    name: str
    field: str  # of Settings, with a dot for one inside `limits` or `roads`
    kind: Kind
    help: str

    @property
    def variable(self) -> str:
        return "NDD_" + self.name.upper().replace("-", "_")


def _count(least: int, most: int = _LARGEST_NUMBER) -> Kind:
    def read(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", text) or not least <= int(text) <= most:
            raise ValueError(f"expected a whole number from {least} to {most:,}, not {text!r}")
        return int(text)

    return Kind("N", read)


def _number(placeholder: str, *, zero: bool = False) -> Kind:
    def read(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (0 < value <= _LARGEST_NUMBER or (zero and value == 0)):
            least = "from 0" if zero else "above 0"
            raise ValueError(f"expected a number {least}, up to {_LARGEST_NUMBER:,}, not {text!r}")
        return value

    return Kind(placeholder, read)


def _size(least: int = 0, most: int = 2**50) -> Kind:
    def read(text: str) -> int:
        match = re.fullmatch(r"([0-9]{1,18}) ?([a-z]*)", text.lower())
        if not match or match[2] not in _UNITS:
            raise ValueError(f"expected a size such as 1048576, 64MiB or 2GB, not {text!r}")
        size = int(match[1]) * _UNITS[match[2]]
        if not least <= size <= most:
            raise ValueError(f"expected from {least} to {most:,} bytes, not {text!r}")
        return size

    return Kind("SIZE", read)


def _address(text: str) -> str:
    match = re.fullmatch(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+):([0-9]{1,5})", text)
    if not match or int(match[2]) > 65535:
        raise ValueError(f"expected HOST:PORT, such as 0.0.0.0:50051 or [::]:50051, not {text!r}")
    return text


def _url(text: str) -> str:
    try:
        parts = urlsplit(text)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return text
    except ValueError:
        pass
    raise ValueError("expected an http:// or https:// URL")  # not quoted: it may hold a password


def _origins(text: str) -> tuple[str, ...]:
    """Returns them as browsers write them: in lower case, and with no slash or usual port."""
    origins = []
    for word in text.replace(",", " ").split() or [text]:
        match = _ORIGIN.fullmatch(word.lower())
        if not (match or word == "*"):
            raise ValueError(f"expected *, or origins such as https://example.com, not {word!r}")
        origins.append(_USUAL_PORT.sub(r"\1\2", match[1]) if match else word)
    return tuple(origins)


def _file(text: str) -> Path:
    try:
        Path(text).open("rb").close()
    except OSError as error:
        raise ValueError(f"cannot read the file: {error.strerror}") from None
    return Path(text)


def read_tokens(text: str) -> tuple[str, ...]:
    tokens = tuple(text.replace(",", " ").split())
    if not tokens:
        raise ValueError("holds no token; leave it unset to let every caller in")
    if not all(re.fullmatch(r"[!-~]+", token) for token in tokens):
        raise ValueError("a token must be printable ASCII")
    return tokens


def _tokens_file(text: str) -> tuple[str, ...]:
    lines = _file(text).read_text(encoding="utf-8-sig", errors="replace").splitlines()
    entries = [line.strip() for line in lines if not line.lstrip().startswith("#")]
    # Otherwise each word of a remark beside a token would become a token too.
    if any(re.search(r"[\s,]", entry) for entry in entries):
        raise ValueError("expected one token a line, with any # comment on a line of its own")
    return read_tokens(" ".join(entries))


def _log_level(text: str) -> str:
    if text.lower() not in _LOG_LEVELS:
        raise ValueError(f"expected one of {', '.join(_LOG_LEVELS)}, not {text!r}")
    return text.lower()


_ADDRESS = Kind("HOST:PORT", _address)
_URL = Kind("URL", _url)
_FILE = Kind("FILE", _file)
_SECONDS = _number("SECONDS")
_SECONDS_OR_ZERO = _number("SECONDS", zero=True)


def _flag(name: str, kind: Kind, help: str, field: str = "") -> Flag:
    return Flag(name, field or name.replace("-", "_"), kind, help)


def _road(name: str, kind: Kind, help: str) -> Flag:
    return Flag(name, "roads." + name.replace("-", "_"), kind, help)


def _limit(name: str, kind: Kind, help: str) -> Flag:
    return Flag("max-" + name, "limits." + name.replace("-", "_"), kind, help)


FLAG_GROUPS: dict[str, list[Flag]] = {
    "network": [
        _flag("listen", _ADDRESS, "where to serve gRPC; port 0 picks a free one"),
        _flag("http-listen", _ADDRESS, "where to serve HTTP: Connect, and Icepack's protocol"),
        _flag("http-origins", Kind("ORIGINS", _origins), "web pages that may call it, with commas"),
        _flag("health-listen", _ADDRESS, "an extra port with only health, never under TLS"),
        _flag("metrics-listen", _ADDRESS, "where to serve Prometheus metrics"),
    ],
    "capacity": [
        _flag("cores", _count(1, 1024), "cores for solves to share (default: the CPU quota)"),
        _flag("memory", _size(1), "for the server and its workers (default: the cgroup's limit)"),
        _flag("workers", _count(0, 1024), "solves at once (default: one a core, if memory allows)"),
        _flag("queue", _count(0), "solves that may wait (default: four a worker)"),
        _flag("quick-workers", _count(1, 1024), "other calls at once (default: up to 4)"),
        _flag("quick-queue", _count(0), "other calls that may wait"),
        _flag("queue-bytes", _size(), "requests that may wait in each queue (default: up to 1GiB)"),
        _flag(
            "worker-cache-bytes",
            _size(),
            "built models that each worker keeps (default: up to 256MiB)",
        ),
        _flag("hung-seconds", _SECONDS, "how long overdue a worker is before it is replaced"),
    ],
    "shutdown": [
        _flag("drain-seconds", _SECONDS_OR_ZERO, "how long after SIGTERM new calls are taken"),
        _flag("grace-seconds", _SECONDS_OR_ZERO, "how long after that open calls may run"),
        _flag("connection-seconds", _SECONDS_OR_ZERO, "when a client is asked to connect anew"),
    ],
    "store": [
        _flag("store", Kind("memory|URL", str), "memory, or a redis:// or rediss:// URL"),
        _flag("store-bytes", _size(1), "the size of the memory store (default: up to 512MiB)"),
        _flag("store-seconds", _SECONDS, "how long a model, or a solve that has ended, is kept"),
        _flag("store-timeout-seconds", _SECONDS, "how long to wait for Redis"),
        _flag("takeover-seconds", _SECONDS, "how long a silent replica keeps its solves"),
    ],
    "security": [
        _flag("tls-cert", _FILE, "PEM certificate chain; turns TLS on"),
        _flag("tls-key", _FILE, "PEM private key"),
        _flag("tls-client-ca", _FILE, "PEM authorities; callers must show a certificate"),
        _flag("tokens-file", Kind("FILE", _tokens_file), "bearer tokens, one a line", "tokens"),
    ],
    "telemetry": [
        _flag("log-level", Kind("LEVEL", _log_level), ", ".join(_LOG_LEVELS)),
        _flag("otlp-endpoint", _URL, "an OTLP/gRPC collector to send traces to"),
    ],
    "backend": [
        _flag("backend", Kind("NAME", str), "native, icepack, ray or an installed adapter"),
        _flag("icepack-url", _URL, "the hosted solver; its key goes in NDD_ICEPACK_TOKEN"),
        _flag("ray-address", Kind("HOST:PORT", str), "the head of the Ray cluster to join"),
    ],
    "roads": [
        _road("osrm-url", _URL, "an OSRM server; without one, roads are estimated"),
        _road("osrm-table-size", _count(2), "that server's --max-table-size"),
        _road("osrm-concurrency", _count(1, 4096), "requests to OSRM at once, over all workers"),
        _road("osrm-cache-bytes", _size(), "cached road data, over all workers"),
        _road("osrm-snap-warning-metres", _number("METRES"), "warn this far from a road"),
        _road("osrm-snap-limit-metres", _number("METRES"), "this far from a road is unreachable"),
        _road("detour-factor", _number("FACTOR"), "estimated road length over the great circle"),
        _road("speed-kmh", _number("SPEED"), "estimated speed"),
    ],
    "limits": [
        _limit("jobs", _count(1), "jobs in a model"),
        _limit("locations", _count(1), "locations in a model"),
        _limit("vehicles", _count(1), "vehicles in a model"),
        _limit("days", _count(1), "days in a period"),
        _limit("vehicle-days", _count(1), "vehicles times days"),
        _limit("dimensions", _count(1), "dimensions in a model"),
        _limit("message-bytes", _size(1, 2**31 - 1), "the size of a request"),
        _limit("solve-seconds", _SECONDS, "the length of a call"),
    ],
}
FLAGS = [flag for group in FLAG_GROUPS.values() for flag in group]
