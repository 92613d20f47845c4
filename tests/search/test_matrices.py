import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ndd_server.search.tables.matrices import Matrices, MatrixPlan
from tests import builders as b
from tests import large_models


def transits_of(problem):
    return [rules.transit for vehicle in problem.vehicles for rules in vehicle.dimensions]


def test_layers_of_a_few_pairs_cost_only_their_rows():
    problem = b.problem(large_models.layered(locations=200))
    assert MatrixPlan(problem, transits_of(problem)).height == 1 + 201 + 6 * 4


@pytest.mark.parametrize("seed", range(30))
def test_shared_rows_hold_each_transits_values_both_ways(seed):
    rng = random.Random(seed)
    places = large_models.scattered(12, seed)
    names = [place["id"] for place in places]

    def generator(name):
        some = rng.sample(names, rng.choice([2, 3, 13]))
        if rng.random() < 0.5:
            return b.matrix(name, some, [[rng.randint(1, 50) for _ in some] for _ in some])
        return b.transit_set(name, *[(a, some[0], rng.choice([7, np.inf])) for a in some[1:]])

    def layers(dimension, *base):
        chosen = [*base, *rng.sample(["G0", "G1", "G2"], rng.randint(0, 3))]
        return [b.layer(dimension, each, transitCoef=rng.choice([0, 1, 3])) for each in chosen]

    classes = [
        b.vehicle_class(
            *layers("time", "euclidean"), *layers("distance", "euclidean"), *layers("load"), name=n
        )
        for n in "XY"
    ]
    problem = b.problem(
        b.model(
            [b.job(name, name) for name in names],
            locations=places,
            transitGenerators=[generator(f"G{number}") for number in range(3)],
            vehicleClasses=classes,
            vehicles=[b.vehicle(name, classId=name) for name in "XY"],
        )
    )
    with ThreadPoolExecutor(1) as pool:
        matrices = Matrices(MatrixPlan(problem, transits_of(problem)), pool)
    sites, count = matrices.locations, matrices.site_count
    for transit in transits_of(problem):
        view, expected = matrices.view(transit), transit.between(sites[:, None], sites)
        for first, values in (view.rows_from, expected), (view.rows_to, expected.T):
            found = matrices.values[matrices.rows[first : first + count + 1]]
            np.testing.assert_allclose(view.scale * found, np.pad(values, (0, 1)), rtol=1e-12)
