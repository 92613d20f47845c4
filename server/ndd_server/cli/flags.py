"""The flags that several commands share, and the request that they make."""

import argparse
import math
from collections.abc import Callable

from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd_client.sheets.settings import balance_territories

# Each flag's destination is its field of SolveOptions.
_OPTION_FIELDS = [field.name for field in SolveOptions.DESCRIPTOR.fields]
_SHEET_SETTINGS = {
    "weeks": ("N", "default: the fewest that fit the frequencies, or 13 if those are over 26"),
    "working_days": ("DAYS", "default: Mon-Fri"),
    "first_date": ("DATE", "the first working day, such as 2027-03-22"),
    "holidays": ("DATES", "with commas between them"),
}


def add_input(
    parser: argparse.ArgumentParser, *, answered: bool = True, optional: bool = False
) -> None:
    parser.usage = "%(prog)s FILE [options]"
    parser.add_argument(
        "file",
        nargs="?" if optional else None,
        metavar="FILE",
        help="a workbook, customers as CSV or GeoJSON, a request or a model; - is standard input",
    )
    parser.add_argument(
        "--encoding", type=encoding, metavar="NAME", help="FILE's code page, such as cp1250"
    )
    if answered:
        summary = "print only the response, as protobuf JSON"
        parser.add_argument("--json", action="store_true", help=summary)
    add = parser.add_argument_group("spreadsheets (overrides the sheet Settings)").add_argument
    add("--vehicles", metavar="FILE", help="the vehicles, if FILE has only customers")
    add("--sites", metavar="FILE", help="where vehicles may reload, or tip what they collect")
    add(
        "--column",
        action="append",
        default=[],
        type=text,
        metavar="THEIRS=OURS",
        help='read a column as one of ours, such as "Dwell=minutes", or "Shop=ignore"; repeatable',
    )
    for name, (metavar, summary) in _SHEET_SETTINGS.items():
        add(spelt(name), metavar=metavar, help=summary)
    summary = "vehicles may come back to their depots to load and unload"
    add("--reloads", nargs="?", const="yes", metavar="yes|no", help=summary)
    add("--no-reloads", dest="reloads", action="store_const", const="no", help=argparse.SUPPRESS)


def sheet_settings(args: argparse.Namespace) -> dict[str, str]:
    given = {name: getattr(args, name) for name in (*_SHEET_SETTINGS, "reloads")}
    return {name: value for name, value in given.items() if value is not None}


def add_meaning_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what a good plan is (overrides FILE's options)").add_argument
    switch = argparse.BooleanOptionalAction
    add(
        "--balance-over",
        dest="balanceOver",
        type=str.lower,
        choices=("days", "routes", "vehicles"),
        help="level the busiest day (default), route or vehicle",
    )
    add(
        "--balance-dimension",
        dest="balanceDimensionId",
        type=text,
        metavar="ID",
        help="what workload is measured in (default: time)",
    )
    add("--spread-visits", dest="spreadVisits", action=switch, help="space a week's visits evenly")
    add("--same-vehicle", dest="sameVehicle", action=switch, help="keep each job on one vehicle")
    add(
        "--territories",
        action=switch,
        help="give each vehicle an area of its own, and balance over vehicles unless that is set",
    )
    add("--route-geometry", dest="routeGeometry", action=switch, help="fetch the roads' shapes")


def add_search_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("search (overrides FILE's options)").add_argument
    add(
        "--time-limit",
        dest="timeLimitSeconds",
        type=seconds,
        metavar="SECONDS",
        help="default: chosen from the model's size",
    )
    add(
        "--trade-off",
        dest="tradeOff",
        type=str.lower,
        choices=("balance", "changes"),
        help="what the frontier trades cost against (default: balance)",
    )
    for flag, field, lowest, bits, summary in (
        ("--max-frontier-size", "maxFrontierSize", 1, 31, "default 12; 1 seeks only the cheapest"),
        ("--max-iterations", "maxIterations", 1, 63, "stop by count, for a repeatable answer"),
        ("--seed", "seed", 0, 64, "default 0"),
        ("--threads", "threads", 1, 31, "cores for this solve"),
    ):
        add(flag, dest=field, type=whole(lowest, 2**bits - 1), metavar="N", help=summary)


def set_options(request: SolveRequest, args: argparse.Namespace) -> None:
    for field in _OPTION_FIELDS:
        if (value := getattr(args, field, None)) is not None:
            is_choice = SolveOptions.DESCRIPTOR.fields_by_name[field].enum_type
            setattr(request.options, field, value.upper() if is_choice else value)
    if getattr(args, "territories", None):
        balance_territories(request.options)


def spelt(destination: str) -> str:
    """The flag as a user types it."""
    return f"--{destination.replace('_', '-')}"


def price(text: str) -> float:
    if not 0 <= (value := _number(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"expected a cost of 0 or more, not {text!r}")
    return value


def seconds(text: str) -> float:
    value = _number(text.removesuffix("s"))
    if not 0 < value < 1e9:
        raise argparse.ArgumentTypeError(f"expected seconds above 0, such as 2.5, not {text!r}")
    return value


def whole(lowest: int, highest: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isdecimal() and lowest <= int(text) <= highest):
            wanted = f"a whole number from {lowest} to {highest}"
            raise argparse.ArgumentTypeError(f"expected {wanted}, not {text!r}")
        return int(text)

    return read


def _number(text: str) -> float:
    """NaN if it is none, which lies in no range."""
    try:
        return float(text)
    except ValueError:
        return math.nan


def encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"unknown encoding {name!r}") from None
    return name


def text(given: str) -> str:
    given.encode()  # argparse reports the ValueError of bytes that are not UTF-8
    return given
