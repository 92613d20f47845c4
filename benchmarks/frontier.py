"""The miss of a short solve's frontier, against that of several long ones together.

The miss is by how much both objectives must shrink for the short solve to match every known point.
"""

import argparse
import json
import statistics
from pathlib import Path

import moocore
import numpy as np

from benchmarks.data import named_request
from benchmarks.solving import optimise
from tests.servers import running_server

INSTANCES = ["p02", "p08", "p12", "p23", "pr03", "pr08"]
Points = list[tuple[float, float]]


def miss(points: Points, reference: Points) -> float:
    """The multiplicative epsilon indicator, as a percentage."""
    return float(100.0 * (moocore.epsilon_mult(np.array(points), ref=np.array(reference)) - 1.0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=INSTANCES)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--long-seconds", type=float, default=60.0)
    parser.add_argument("--long-runs", type=int, default=5)
    parser.add_argument("--keep", type=Path, help="a file that keeps the long runs for next time")
    args = parser.parse_args()
    kept = json.loads(args.keep.read_text()) if args.keep and args.keep.exists() else {}
    with running_server() as server:
        for name in args.instances:
            request, reference = named_request(name), []
            for seed in range(100, 100 + args.long_runs):
                key = f"{name} {args.long_seconds} {seed}"
                if key not in kept:
                    long = optimise(
                        server.stub, request, timeLimitSeconds=args.long_seconds, seed=seed
                    )
                    kept[key] = long.points
                    if args.keep:
                        args.keep.write_text(json.dumps(kept))
                reference += kept[key]
            frontiers = [
                optimise(server.stub, request, timeLimitSeconds=args.seconds, seed=seed).points
                for seed in range(args.seeds)
            ]
            misses = [miss(points, reference) for points in frontiers]
            front = moocore.filter_dominated(np.array(reference))
            costs, peaks = 100.0 * np.ptp(front, axis=0) / front.min(axis=0)
            print(
                f"{name:12} miss {statistics.mean(misses):.2f}% "
                f"({', '.join(f'{value:.2f}' for value in misses)}); "
                f"the long solves span {costs:.2f}% of cost and {peaks:.2f}% of peak",
                flush=True,
            )


if __name__ == "__main__":
    main()
