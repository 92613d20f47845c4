"""Solves and evaluates seeded random models, and prints a digest of each answer as JSON.

Its arguments are the number of models in each family and the steps of each solve. The kernels'
modes are read at import, so another mode needs a process of its own.
"""

import hashlib
import json
import sys
from dataclasses import replace

from ndd_server.backends import native
from ndd_server.backends.conformance.trial import Caller, make_work
from ndd_server.backends.kernels import compile_kernels
from ndd_server.invariants.gate import checked_bytes
from ndd_server.model.request import read_plan
from tests.random_models import random_request
from tests.search.audited import FAMILIES

SECONDS = 3600


def answers(request, steps):
    """Returns a counted solve's frontier, and Evaluate's answer for its cheapest plan."""
    request.options.maxIterations = steps
    work = make_work(request, SECONDS)
    solved = native.optimise(work, Caller())
    plan = read_plan(solved.frontier[0].taskSequence, work.problem, "routes")
    evaluated = native.evaluate(replace(work, plan=plan))
    sent = checked_bytes(evaluated, work.problem, work.options, evaluated=plan, arithmetic=True)
    return solved.SerializeToString(), sent


def digests(models, steps):
    compile_kernels()
    found = {}
    for number, (family, (_, always, among, *additions)) in enumerate(FAMILIES.items()):
        for seed in range(1000 * number, 1000 * number + models):
            request = random_request(seed, False, always, among)
            for add in additions:
                add(request, seed)
            answered = answers(request, steps)
            found[f"{family} {seed}"] = [hashlib.sha256(each).hexdigest() for each in answered]
    return found


if __name__ == "__main__":
    print(json.dumps(digests(*map(int, sys.argv[1:]))))
