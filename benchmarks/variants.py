"""Mixed fleets, prizes and other variants beside PyVRP, with one thread and equal time for each."""

import argparse
import math
import statistics
from pathlib import Path

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.data import DATA, VARIANTS
from benchmarks.solving import gap, optimise
from benchmarks.variant_files import Variant
from tests.servers import running_server

_BARRED_LEG = 10**8  # longer than any real leg or shift, in thousandths


def solve_with_pyvrp(path: Path, seconds: float, seed: int) -> float:
    """It reads the file itself, in whole tenths or thousandths."""
    variant = Variant(path)
    rounding, scale = ("dimacs", 10) if variant.cuts_to_tenths else ("exact", 1000)
    data = pyvrp.read(path, rounding)
    # Its reader bars a vehicle by legs so long that, once penalised, the search never returns.
    legs = [np.minimum(matrix, _BARRED_LEG) for matrix in data.distance_matrices()]
    data = data.replace(distance_matrices=legs, duration_matrices=legs)
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False, display=False)
    return result.cost() / scale / variant.cost_scale if result.is_feasible() else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    options = {"timeLimitSeconds": args.seconds, "maxFrontierSize": 1, "threads": 1}
    gaps = []
    with running_server() as server:
        for name, best in VARIANTS.items():
            path = DATA / "variants" / f"{name}.vrp"
            ours = optimise(server.stub, Variant(path).request, seed=args.seed, **options).cost
            gaps.append(
                [gap(ours, best), gap(solve_with_pyvrp(path, args.seconds, args.seed), best)]
            )
            print(f"{name:20} ndd {gaps[-1][0]:5.2f}%  PyVRP {gaps[-1][1]:5.2f}%", flush=True)
    ours, theirs = map(statistics.mean, zip(*gaps, strict=True))
    print(f"{'mean':20} ndd {ours:5.2f}%  PyVRP {theirs:5.2f}%")


if __name__ == "__main__":
    main()
