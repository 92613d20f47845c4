"""`ndd geocode`"""

import argparse
import itertools
import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import httpx

from ndd_client.sheets import File
from ndd_client.sheets.faults import Report, quote
from ndd_client.sheets.matches import TO_CHECK
from ndd_client.sheets.tables import key
from ndd_server.cli import flags, outputs
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.geocoding import cache, nominatim
from ndd_server.cli.geocoding.copies import workbook_copy
from ndd_server.cli.geocoding.copies.csv_copy import CsvCopy
from ndd_server.cli.geocoding.copies.edits import Copy
from ndd_server.cli.geocoding.filling import Filling, Outcome, look_up
from ndd_server.cli.geocoding.headers import IGNORE, PARTS
from ndd_server.cli.geocoding.places import Box, Exactness
from ndd_server.cli.geocoding.progress import lookup_progress
from ndd_server.cli.geocoding.tables import AddressTable, find_tables, read_cells
from ndd_server.cli.reading import files
from ndd_server.cli.terminal import count, note, show, warn
from ndd_server.outbound import parse_base_url

_AREA_MARGIN_DEGREES = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --geocoder URL [options]"
    add = parser.add_argument
    add("file", metavar="FILE", help="an .xlsx workbook or a CSV file; - is standard input")
    add("--output", type=Path, metavar="FILE", help="the copy; default: NAME-geocoded beside FILE")
    add("--require-all", action="store_true", help="exit with 5 if any row is listed to check")
    add = parser.add_argument_group("where the addresses are").add_argument
    add("--encoding", type=flags.encoding, metavar="NAME", help="FILE's code page, such as cp1250")
    add("--sheet", action="append", default=[], metavar="NAME", help="look up this sheet's rows")
    summary = f"read a column as {', '.join(PARTS)}, or {IGNORE} it"
    add("--column", action="append", default=[], type=_column, metavar="HEADER=PART", help=summary)
    summary = "look only in these countries, such as ie,gb"
    add("--country", type=_countries, default="", metavar="CODES", help=summary)
    add("--area", metavar="PLACE", help='look only in and around it, such as "Cork, Ireland"')
    add = parser.add_argument_group("the geocoder").add_argument
    summary = "a Nominatim server, to which the addresses are sent; there is no default"
    add("--geocoder", required=True, type=_url, metavar="URL", help=summary)
    summary = "default: 1, which is the most that OpenStreetMap's own server allows"
    add("--requests-per-second", type=_rate, default=1.0, metavar="N", help=summary)
    add("--email", default="", help="sent with each request, so that its operator can reach you")
    summary = "keeps the answers; default: addresses.sqlite in ndd's cache folder"
    add("--cache", type=Path, metavar="FILE", help=summary)


def run(args: argparse.Namespace) -> int:
    server = nominatim.Server(args.geocoder, args.requests_per_second, args.country, args.email)
    if server.is_public:
        if server.requests_per_second > 1:
            message = f"{server.url.host} allows one request a second: {nominatim.POLICY}"
            raise CommandError(Exit.USAGE, message)
        note(f"This server is for small lists with nothing confidential: {nominatim.POLICY}")
    _check_output(args)
    filling = _read(args)
    verdicts = {}
    if filling.wanted:
        note(f"Addresses to look up at {server.url.host}: {len(filling.wanted):,}")
        with (
            cache.open_cache(args.cache or cache.default_path()) as answers,
            nominatim.connect(server, answers) as geocoder,
            lookup_progress(len(filling.wanted)) as advance,
        ):
            area = _find_area(args.area, geocoder) if args.area else None
            verdicts = look_up(filling.wanted, geocoder, filling.given, area, advance)
    outcomes = filling.outcomes(verdicts)
    content = filling.copy(outcomes)
    outputs.write(args.output or _free_path(args.file, content), content)
    listed = _show(outcomes)
    return Exit.LEFT_OUT if listed and args.require_all else Exit.OK


def _check_output(args: argparse.Namespace) -> None:
    if args.file == "-" and not args.output:
        raise CommandError(Exit.USAGE, "with standard input, name the copy with --output")
    path = args.output or _free_path(args.file, None)
    problem = outputs.why_unwritable(path, {os.path.realpath(args.file)})
    if problem and (args.output or os.path.exists(args.file)):
        raise CommandError(Exit.USAGE, f"cannot write {path}: {problem}")


def _read(args: argparse.Namespace) -> Filling:
    file, report = File(Path(args.file).name, files.load(args.file)), Report()
    if file.content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        raise CommandError(Exit.BAD_INPUT, f"{args.file} is JSON; give a workbook or a CSV file")
    if file.is_workbook and not workbook_copy.is_writable(file.content):
        raise CommandError(
            Exit.BAD_INPUT,
            f"{args.file} cannot be copied with its formulas and formats, as .xls, .xlsb, .ods and "
            "workbooks with a password cannot be written; save it as .xlsx or CSV first",
        )
    if args.output and args.output.suffix.lower() in (
        (".csv", ".tsv") if file.is_workbook else (".xlsx", ".xlsm")
    ):
        raise CommandError(
            Exit.USAGE, f"the copy keeps FILE's format, so it is no {args.output.suffix}"
        )
    chosen = {key(header): part for header, part in args.column}
    grids = read_cells(file, args.encoding, chosen, report)
    warn(map(str, report.warnings))
    tables = find_tables(grids, chosen, args.sheet)
    _check_columns(args, tables)
    for table in tables:
        parts = (
            f"{part} from {', '.join(quote(table.headers[at]) for at in columns)}"
            for part, columns in table.parts.items()
        )
        note(f"{table.grid.name}: {'; '.join(parts)}")
    copy: Copy
    if file.is_workbook:
        copy = workbook_copy.WorkbookCopy(file.content, [table.grid.name for table in tables])
    else:
        copy = CsvCopy(file.content, args.encoding, grids[0].delimiter)
    return Filling(tables, copy)


def _check_columns(args: argparse.Namespace, tables: Sequence[AddressTable]) -> None:
    if not tables:
        raise CommandError(
            Exit.BAD_INPUT,
            f"{args.file} has no column for an address, a street, a town or a postcode",
            ['To name one: --column "Its header=address"'],
        )
    headers = {key(header) for table in tables for header in table.headers}
    for header, _ in args.column:
        if key(header) not in headers:
            raise CommandError(Exit.USAGE, f"--column: there is no column {quote(header)}")


def _find_area(name: str, geocoder: nominatim.Geocoder) -> Box:
    try:
        areas = [place for place in geocoder.search(name) if place.is_area]
    except nominatim.QueryError:
        areas = []
    if not areas:
        raise CommandError(Exit.USAGE, f"--area: the geocoder does not find {quote(name)}")
    note(f"Looking in and around {areas[0].label}")
    return areas[0].box.widened(_AREA_MARGIN_DEGREES)


def _free_path(name: str, content: bytes | None) -> Path:
    """An earlier copy may hold a person's corrections, so it is never replaced unasked."""
    folder, source = Path(name).parent, Path(Path(name).name.removesuffix(".gz"))
    stem = re.sub(r"-geocoded(-\d+)?$", "", source.stem)
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    paths = (folder / f"{stem}-geocoded{ending}{source.suffix}" for ending in endings)
    return next(
        path
        for path in paths
        if not os.path.lexists(path)
        or (path.is_file() and os.access(path, os.R_OK) and path.read_bytes() == content)
    )


def _show(outcomes: Sequence[Outcome]) -> int:
    """Returns how many rows it listed."""
    found = Counter(each.verdict.exactness for each in outcomes if each.is_looked_up)
    tally = [f"{found[each]:,} to the {each}" for each in Exactness if found[each]]
    tally += [f"{found[None]:,} not found"] * bool(found[None])
    looked_up = f"Looked up {count(found.total(), 'row')} of {len(outcomes):,}"
    show(f"{looked_up}: {', '.join(tally)}." if tally else f"{looked_up}.", "bold")
    listed = [each for each in outcomes if each.verdict.doubt]
    if listed:
        show(f"{count(len(listed), 'row')} to check:", "bold")
    for row, (place, _, doubt), _ in listed:
        show(f"  {row}: {doubt}", "yellow")
        if place:
            show(f"    matched {place.label}")
    if any(each.row.text(TO_CHECK) or each.verdict.place for each in listed):
        show(f"Planning warns of each until you empty its cell under {quote(TO_CHECK)}.")
    if found.total() > found[None]:
        show("Address data © OpenStreetMap contributors, under the ODbL.", "dim")
    return len(listed)


def _url(text: str) -> httpx.URL:
    try:
        url = parse_base_url(text, "it")
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return url.copy_with(path=re.sub(r"/search(\.php)?/?$", "/", url.path))


def _column(text: str) -> tuple[str, str]:
    header, _, part = (each.strip() for each in text.rpartition("="))
    if not key(header) or part.lower() not in (*PARTS, IGNORE):
        raise argparse.ArgumentTypeError(f"write HEADER= and one of {', '.join(PARTS)}, {IGNORE}")
    return header, part.lower()


def _countries(text: str) -> str:
    codes = text.lower().replace(",", " ").split()
    if not all(re.fullmatch("[a-z]{2}", code) for code in codes):
        raise argparse.ArgumentTypeError("expected two-letter codes, such as ie,gb")
    return ",".join("gb" if code == "uk" else code for code in codes)


def _rate(text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not 0.001 <= rate < math.inf:
        raise argparse.ArgumentTypeError("expected a number above 0")
    return rate
