"""Finds the public data that the benchmarks read."""

import csv
import os
from pathlib import Path

from google.protobuf import json_format

from benchmarks import cordeau_files
from ndd.v1.request_pb2 import SolveRequest

DATA = Path(os.environ.get("BENCHMARK_DATA") or Path(__file__).parents[2] / "shared/data")


def best_known(folder: str) -> dict[str, float]:
    """The costs of the instances in one folder."""
    names = {path.stem for path in (DATA / folder).iterdir()}
    with (DATA / "best_known.csv").open() as file:
        costs = {row["instance"]: float(row["cost"]) for row in csv.DictReader(file)}
    return {name: cost for name, cost in costs.items() if name in names}


def named_request(name: str) -> SolveRequest:
    """A Cordeau instance such as p01, or a request such as dublin-pubs or cork-mixed."""
    for folder in "requests", "master-routes":
        if (path := DATA / folder / f"{name}.json").exists():
            return json_format.Parse(path.read_text(), SolveRequest())
    return cordeau_files.read_instance(DATA / "pvrp" / f"{name}.txt")
