"""Counts how many of Liechtenstein's addresses `ndd geocode` places within 100 m of their house.

It needs a Nominatim with that extract: see scripts/serve-nominatim.sh. The peer sends each address
to the same server as it was written, and takes the first answer.
"""

import argparse
import contextlib
import csv
import io
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import httpx

from benchmarks.data import DATA
from benchmarks.written_addresses import Written, read_houses, sample
from ndd_client.sheets.matches import TO_CHECK
from ndd_server.cli.geocoding.places import kilometres
from ndd_server.cli.main import main as ndd
from ndd_server.model.problem import Geocode

NEAR, LISTED, SILENT = "within 100 m", "elsewhere or not found, and listed", "elsewhere, unlisted"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("geocoder_url")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--part", type=int, default=0, help="parts share no house")
    parser.add_argument("--show", action="store_true", help="print each miss and each listed row")
    args = parser.parse_args()
    written = sample(read_houses(DATA / "osm/liechtenstein.osm.pbf"), args.count, args.part)
    rows, requests = geocode(written, args.geocoder_url)
    results = [result(each, row) for each, row in zip(written, rows, strict=True)]
    for each, row, outcome in zip(written, rows, results, strict=True):
        if args.show and (outcome != NEAR or row[TO_CHECK]):
            print(f"{outcome}: {each.text!r}: {row[TO_CHECK]} [{row['matched address']}]")
    with httpx.Client(base_url=args.geocoder_url, timeout=60) as client:
        plain = Counter(_plain_result(client, each) for each in written)
    print(f"{'':36} {'ndd':>5} {'plain':>5}")
    for outcome in NEAR, LISTED, SILENT:
        print(f"{outcome:36} {results.count(outcome):5} {plain[outcome]:5}")
    print(f"{'listed in all':36} {sum(bool(row[TO_CHECK]) for row in rows):5} {plain[LISTED]:5}")
    print(f"{'requests':36} {requests:5} {len(written):5}")


def geocode(written: Sequence[Written], url: str) -> tuple[list[dict[str, str]], int]:
    """The rows of the copy, and the number of requests."""
    with tempfile.TemporaryDirectory() as folder:
        source, copy, cache = (Path(folder, name) for name in ("in.csv", "out.csv", "cache"))
        with source.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("id", "address"), *enumerate(w.text for w in written)])
        flags = ["--output", str(copy), "--cache", str(cache), "--requests-per-second", "1000"]
        with contextlib.redirect_stdout(io.StringIO()):
            if status := ndd(["geocode", str(source), "--geocoder", url, *flags]):
                raise SystemExit(status)
        with contextlib.closing(sqlite3.connect(cache)) as database:
            [(requests,)] = database.execute("SELECT count(*) FROM answers")
        with copy.open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file)), requests


def result(written: Written, row: dict[str, str]) -> str:
    if row["latitude"] and _is_near(written, row["longitude"], row["latitude"]):
        return NEAR
    return LISTED if row[TO_CHECK] else SILENT


def _plain_result(client: httpx.Client, written: Written) -> str:
    found = client.get("/search", params={"q": written.text, "format": "jsonv2"}).json()
    if not found:
        return LISTED
    return NEAR if _is_near(written, found[0]["lon"], found[0]["lat"]) else SILENT


def _is_near(written: Written, longitude: str, latitude: str) -> bool:
    return kilometres(written.house.geocode, Geocode(float(longitude), float(latitude))) <= 0.1


if __name__ == "__main__":
    main()
