"""Finds the public data that the benchmarks read."""

import csv
import gzip
import json
import os
from pathlib import Path

from google.protobuf import json_format

from benchmarks import cordeau_files
from benchmarks.depot_models import DEPOTS, depot_request
from benchmarks.variant_files import Variant
from ndd.v1.request_pb2 import SolveRequest

DATA = Path(os.environ.get("BENCHMARK_DATA") or Path(__file__).parents[2] / "shared/data")

# The costs of real plans, from long solves and from folding. They are not bounds.
MASTER_ROUTES = {
    "dublin-weekly": 10_139.1,
    "dublin-reloads": 8_980.1,
    "cork-mixed": 16_086.6,
    "cork-soft": 16_071.1,
}
IRELAND = 47_134.1
VARIANTS = {  # their published best known costs
    "HFVRP-X115-HVRP": 19_412.56,
    "HFVRP-X129-FSMFD": 59_218.85,
    "HFVRP-X237-FSMF": 31_132.37,
    "PCVRPTW-C2_10_3": 15_636.0,
    "PCVRPTW-RC2_10_5": 18_129.2,
    "MDVRPTW-PR11A": 6_655.548,
    "MTVRPTWR-R201R0.5": 1_442.6,
    "SDVRPTW-PR05": 5_620.554,
}


def known_frontier(name: str) -> list[tuple[float, float]]:
    """Of a model of master routes. The one with soft windows shares that of its original."""
    frontiers = json.loads((DATA / "master-routes/frontiers.json").read_text())
    return [(cost, peak) for cost, peak in frontiers[name.replace("soft", "mixed")]]


def best_known(folder: str) -> dict[str, float]:
    """The costs of the instances in one folder."""
    names = {path.stem for path in (DATA / folder).iterdir()}
    with (DATA / "best_known.csv").open() as file:
        costs = {row["instance"]: float(row["cost"]) for row in csv.DictReader(file)}
    return {name: cost for name, cost in costs.items() if name in names}


def named_request(name: str) -> SolveRequest:
    """A Cordeau instance such as p01, a request such as cork-mixed, or a generated depot."""
    if name in VARIANTS:
        return Variant(DATA / "variants" / f"{name}.vrp").request
    if name in DEPOTS:
        return depot_request(DEPOTS[name])
    for folder in "call-cycles", "territories":
        if (packed := DATA / folder / f"{name}.json.gz").exists():
            return json_format.Parse(gzip.decompress(packed.read_bytes()), SolveRequest())
    for folder in "requests", "master-routes":
        if (path := DATA / folder / f"{name}.json").exists():
            return json_format.Parse(path.read_text(), SolveRequest())
    return cordeau_files.read_instance(DATA / "pvrp" / f"{name}.txt")
