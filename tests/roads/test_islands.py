"""Two networks that do not join, on a real OSRM."""

import math

import numpy as np
import pytest

from ndd_server.model.problem import Geocode
from tests.roads.monaco import build_graph, osrm_routed
from tests.roads.test_served import monaco_request
from tests.roads.test_tables import matrices, osrm, tables
from tests.servers import running_server

CORNERS = ((0, 0), (0.01, 0), (0.01, 0.01), (0, 0.01))


def ring_roads(*longitudes, shapes=(CORNERS, CORNERS)):
    nodes, ways = [], []
    for west, corners in zip(longitudes, shapes, strict=True):
        first = len(nodes) + 1
        for number, (east, north) in enumerate(corners, first):
            nodes.append(f'<node id="{number}" lon="{west + east}" lat="{north}"/>')
            following = first + (number + 1 - first) % len(corners)
            ends = f'<nd ref="{number}"/><nd ref="{following}"/>'
            tags = f'<tag k="highway" v="residential"/><tag k="name" v="Street {number}"/>'
            ways.append(f'<way id="{number}">{ends}{tags}</way>')
    return f'<osm version="0.6">{"".join(nodes + ways)}</osm>'


def test_there_is_no_way_between_islands_and_every_other_leg_has_its_shape(tmp_path):
    extract = tmp_path / "islands.osm"
    extract.write_text(ring_roads(1, 2))
    stops = [Geocode(1.005, 0), Geocode(1.01, 0.005), Geocode(2.005, 0), Geocode(2.01, 0.005)]
    with osrm_routed(build_graph(extract, "--small-component-size", "1")) as url:
        _, kilometres = matrices(osrm(url), stops)
        (lines,) = osrm(url).shapes([stops], math.inf)

    island = np.array([0, 0, 1, 1])
    np.testing.assert_array_equal(np.isinf(kilometres), island[:, None] != island)
    np.testing.assert_allclose(kilometres[[0, 3], [1, 2]], 1.11, atol=0.01)
    np.testing.assert_allclose(lines[0], [stops[0], (1.01, 0), stops[1]], atol=1e-5)
    np.testing.assert_allclose(lines[2], [stops[2], (2.01, 0), stops[3]], atol=1e-5)
    assert lines[1] == stops[1:3]


@pytest.fixture(scope="module")
def mainland_and_two_pieces(tmp_path_factory):
    """A ring of 12 ways, a small ring 1 km from it, and another 100 km away."""
    corners = [
        (0.01 * math.cos(k * math.pi / 6), 0.01 * math.sin(k * math.pi / 6)) for k in range(12)
    ]
    extract = tmp_path_factory.mktemp("pieces") / "pieces.osm"
    extract.write_text(ring_roads(1, 1.02, 2, shapes=[corners, CORNERS, CORNERS]))
    with osrm_routed(build_graph(extract, "--small-component-size", "10")) as url:
        yield url


MAINLAND = [Geocode(1.0, 0.01), Geocode(0.99, 0.0), Geocode(1.0, -0.01)]
NEAR, FAR = ([Geocode(west + 0.005, 0), Geocode(west + 0.01, 0.005)] for west in (1.02, 2))


def test_a_point_on_a_small_piece_of_road_does_not_depend_on_its_company(mainland_and_two_pieces):
    stops = [*MAINLAND, *NEAR, *FAR]
    fresh = tables(osrm(mainland_and_two_pieces), stops)
    assert fresh.off_road == {5, 6}
    for earlier in (NEAR, FAR):
        roads = osrm(mainland_and_two_pieces, osrm_table_size=2)
        tables(roads, earlier)
        assert tables(roads, stops).warnings == fresh.warnings
        expected = matrices(osrm(mainland_and_two_pieces), stops)
        np.testing.assert_allclose(matrices(roads, stops), expected, atol=1e-3)


def test_an_unreachable_location_costs_only_its_own_jobs(mainland_and_two_pieces):
    request = monaco_request([*MAINLAND, *FAR, Geocode(0, 90), *NEAR])
    request.options.maxIterations = 300
    flags = ("--osrm-url", mainland_and_two_pieces, "--osrm-table-size", 2, "--workers", 1)
    with running_server(*flags) as server:
        request.routes.extend(server.stub.Optimise(request).frontier[0].taskSequence)
        left_out = server.stub.Evaluate(request).instance.infeasibilities
    assert [each.taskId for each in left_out] == ["shop 3", "shop 4", "shop 5"]
