"""How often each move is tried, is accepted and improves a plan, from a server's debug log."""

import argparse

from benchmarks.data import named_request
from benchmarks.solving import with_options
from tests.servers import running_server


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["p13", "pr10", "dublin-pubs", "cork-mixed"])
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--frontier-size", type=int, default=1)
    args = parser.parse_args()
    with running_server("--log-level", "debug") as server:
        for name in args.names:
            request = with_options(
                named_request(name),
                timeLimitSeconds=args.seconds,
                maxFrontierSize=args.frontier_size,
            )
            server.stub.Optimise(request, metadata=(("x-request-id", name),))
            search = server.wait_for_log("search", request_id=name)
            print(f"{name}: {search['steps']:,} steps in {search['seconds']:.1f} s")
            for move, counts in search["moves"].items():
                if tried := counts["tried"]:
                    print(
                        f"  {move:20} tried {tried:9,}  accepted {counts['accepted'] / tried:6.1%}"
                        f"  improved {counts['improved'] / tried:6.1%}"
                    )


if __name__ == "__main__":
    main()
