"""How long Evaluate takes to give the reasons for jobs that a good plan was made without."""

import argparse
import time
from collections import Counter

from benchmarks.data import named_request
from benchmarks.solving import optimise, with_options
from tests.servers import running_server

RUNS = ["small-hours:5", "cork-mixed:5", "dublin-reloads:5", "region-mixed:5", "region-mixed:200"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", default=RUNS, help="MODEL:JOBS")
    runs = parser.parse_args().runs
    with running_server() as server:
        for name, count in (run.split(":") for run in runs):
            whole = named_request(name)
            without = with_options(whole)
            del without.model.jobs[: int(count)]
            solved = optimise(server.stub, without, timeLimitSeconds=2, maxFrontierSize=1)
            request = with_options(whole, routeGeometry=False)
            request.routes.extend(solved.response.frontier[0].taskSequence)
            began = time.monotonic()
            left_out = server.stub.Evaluate(request).instance.infeasibilities
            seconds = time.monotonic() - began
            verdicts = Counter(
                each.infeasibilityInfo[1].message.split(": ")[1] for each in left_out
            )
            print(f"{name}, {count} new jobs: {seconds:.2f} s; tasks {dict(verdicts)}", flush=True)


if __name__ == "__main__":
    main()
