"""Breaks the rules in small ways, one at a time, and counts the breaks that the tests notice."""

import argparse
import itertools
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from mutmut.configuration import config

from tests.mutation.mutants import all_mutants, sample
from tests.mutation.runs import Bench

TESTS = "tests/model", "tests/evaluation", "tests/client", "tests/cli/test_spreadsheets.py"
LEAST_SHARE = 0.85
PATIENCE = 60  # seconds for a mutant, beyond five times what its tests should take


def arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    add = parser.add_argument
    add("--seed", type=int, default=1)
    add("--count", type=int, default=200, help="the size of the sample")
    add("--only", nargs="+", metavar="NAME", help="draw from these folders, files or mutants")
    add("--tests", nargs="+", default=TESTS, metavar="PATH")
    add("--seconds", type=float, default=5, help="how long each mutant's tests may take")
    return parser.parse_args()


def quickest(tests, seconds, allowed):
    ordered = sorted(tests & seconds.keys(), key=seconds.get)
    starts = itertools.accumulate(map(seconds.get, ordered), initial=0)
    return [test for test, start in zip(ordered, starts, strict=False) if start < allowed]


def outcomes(mutants, bench, args):
    """Yields each mutant with whatever noticed it, and the number of tests that were chosen."""
    seconds, tests_by_line = bench.survey(config().source_paths, args.tests)
    for mutant in mutants:
        lines = mutant.statement_lines()
        covering = set().union(*(tests_by_line[mutant.path, line] for line in lines))
        tests = quickest(covering, seconds, args.seconds)
        timeout = PATIENCE + 5 * sum(map(seconds.get, tests))
        yield mutant, tests and bench.first_failure(mutant, tests, timeout), len(tests)


def main():
    args = arguments()
    mutants = list(all_mutants(args.only))
    if not mutants:
        sys.exit("error: no mutant has such a name")
    drawn, deaths = sample(mutants, args.seed, args.count), defaultdict(list)
    print(f"Trying {len(drawn)} of {len(mutants):,} mutants", flush=True)
    with tempfile.TemporaryDirectory() as copy:
        for mutant, killer, tests in outcomes(drawn, Bench(Path(copy).resolve()), args):
            deaths[mutant.name.partition("/")[0]].append(bool(killer))
            if killer:
                print(f"{mutant.name} died by {killer[:100]}", flush=True)
            else:
                print(f"{mutant.name} SURVIVED {tests} tests\n{mutant.difference()}", flush=True)
    for package, each in deaths.items():
        print(f"{package}: {sum(each)} of {len(each)} died")
    dead = sum(map(sum, deaths.values()))
    print(f"With seed {args.seed}, {dead} of {len(drawn)} died ({dead / len(drawn):.1%})")
    return 0 if dead >= LEAST_SHARE * len(drawn) else 1


if __name__ == "__main__":
    sys.exit(main())
