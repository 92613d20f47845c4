"""Against a real Nominatim."""

import csv
import io
from collections import Counter
from pathlib import Path

import pytest

from benchmarks import addresses as benchmark
from benchmarks.written_addresses import read_houses, sample
from tests.geocoding.stand_in import copied_rows
from tests.shared_data import shared_path

MUSEUM = "32, Städtle"
# What is written, how exactly it is found, a part of the match, and the start of the doubt.
CASES = [
    ("Städtle 32, 9490 Vaduz", "house", MUSEUM, ""),
    ("Kunstmuseum\nSTAEDTLE 32, 2. Stock\nFL-9490 Vaduz", "house", MUSEUM, ""),
    ("Städtle 32/4, Vaduz", "house", MUSEUM, ""),
    ("Josef-Rheinberger-Str. 6 Vaduz", "house", "6, Josef Rheinberger Strasse", ""),
    ("Landstrasse 30, Ruggell", "house", "30, Landstrasse, Ruggell", ""),
    ("Landstrasse 30, 9494", "house", "30, Landstrasse, Schaan", ""),
    ("Hotel Kulm, Triesenberg", "house", "Hotel Kulm", ""),
    ("Quellenstrasse 14, Eschen", "house", "14, Quellenstrasse, Nendeln", ""),
    ("Selemad 12, 9487 Bendern", "town", "Bendern", "only the town"),
    ("Landstrasse 30", "house", "30, Landstrasse", "no town is given"),
    ("Fürst-Franz-Josef-Strasse 11, Vaduz", "house", "11, Fürst", "it is ambiguous"),
    ("Städtle 32z, Vaduz", "house", MUSEUM, "the number is 32"),
    ("Städtle 32, Schaan", "house", MUSEUM, 'it is in "Vaduz"'),
    ("Haus Xyzzy, Städtle, Vaduz", "street", "Städtle", "only the street"),
    ("Städtle 999, Vaduz", "street", "Städtle", "only the street"),
    ("Nirgendweg 3, Schaan", "town", "Schaan", "only the town"),
    ("Malbun", "town", "Malbun", "only the town"),
    ("Xyzzy 1, Plugh", "", "", "it was not found"),
    # The extract also has a town in Alabama.
    ("104 Greencrest Ln Apt 4, Prattville, AL 36067", "house", "104, Greencrest", "it is far"),
]


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def test_each_row_says_how_it_matched_and_the_doubtful_are_listed(geocode, nominatim_url):
    outcome = geocode(as_csv([["address"], *(case[:1] for case in CASES)]), url=nominatim_url)
    unexpected = []
    for number, (row, case) in enumerate(zip(copied_rows(), CASES, strict=True), start=2):
        (_, exactness, matched, doubt), said = case, row["match to check"]
        assert (f"row {number}: " in outcome.out) == bool(said)
        is_found = (row["match exactness"], bool(row["latitude"])) == (exactness, bool(matched))
        is_doubted = said.startswith(doubt) and bool(said) == bool(doubt)
        if not (is_found and is_doubted and matched in row["matched address"]):
            unexpected.append(row)
    # Nominatim orders equal candidates differently from one import to the next.
    assert len(unexpected) <= 1, unexpected


@pytest.mark.parametrize(
    ("flags", "exactness"),
    [(("--country", "us"), ""), (("--area", "Prattville"), ""), (("--area", "Vaduz"), "house")],
)
def test_the_search_can_be_bounded(geocode, nominatim_url, flags, exactness):
    geocode("address\nStädtle 32\n", *flags, url=nominatim_url)
    assert copied_rows()[0]["match exactness"] == exactness


def test_a_list_of_addresses_becomes_a_valid_model_with_its_doubts_spoken(
    geocode, run, nominatim_url
):
    Path("vans.csv").write_text("name,latitude,longitude\nVan,47.14,9.52\n")
    rows = ["Name;Straße;Nr.;PLZ;Ort", "Museum;Städtle;32;9490;Vaduz", "Farm;Nirgendweg;3;;Schaan"]
    geocode("\n".join(rows), url=nominatim_url)
    flags = "--vehicles", "vans.csv"

    outcome = run("optimise", "list.csv", *flags)
    assert (outcome.status, "ndd geocode list.csv --geocoder URL" in outcome.err) == (3, True)
    outcome = run("validate", "list-geocoded.csv", *flags)
    [warning] = [line for line in outcome.err.splitlines() if "match to check)" in line]
    assert outcome.status == 0
    assert "row 3" in warning
    assert "only the town was found; check its coordinates" in warning

    copy = Path("list-geocoded.csv")
    copy.write_text(copy.read_text().replace("only the town was found", ""))
    assert "match to check)" not in run("validate", copy, *flags).err


def test_nearly_all_addresses_land_on_their_houses(nominatim_url):
    written = sample(read_houses(shared_path("data/osm/liechtenstein.osm.pbf")), 200, part=1)
    rows, _ = benchmark.geocode(written, nominatim_url)
    results = Counter(map(benchmark.result, written, rows))
    assert results[benchmark.NEAR] >= 190
    assert results[benchmark.SILENT] <= 2
    assert sum(bool(row["match to check"]) for row in rows) <= 20
