import math
from itertools import pairwise

import numpy as np
import pytest

from ndd_server.model.transits.sources import GreatCircle
from tests.loopback_http import Answer
from tests.roads.monaco import DUBLIN, addresses, ask
from tests.roads.test_tables import matrices, osrm


def kilometres_along(line):
    steps = np.arange(len(line))
    return GreatCircle(line).between(steps[:-1], steps[1:]).sum()


def test_each_shape_is_the_way_that_the_table_measured(proxy, osrm_url):
    geocodes = addresses(250)
    kilometres = matrices(osrm(osrm_url), geocodes)[1]
    routes = [[0, *range(first, first + 10), 0] for first in range(1, 241, 10)]

    shapes = osrm(proxy.url).shapes([[geocodes[i] for i in route] for route in routes], math.inf)

    assert len(proxy.requests) == 2
    for route, lines in zip(routes, shapes, strict=True):
        for leg, line in zip(pairwise(route), lines, strict=True):
            assert kilometres_along(line) == pytest.approx(kilometres[leg], rel=0.02, abs=0.005)


@pytest.mark.parametrize("server", ["osrm_url", "strict_osrm_url"])
def test_legs_are_cut_where_osrm_would_end_them(server, osrm_url, request):
    stops = addresses(16, seed=1)
    routes = [stops[:9], stops[9:]]
    shapes = osrm(request.getfixturevalue(server)).shapes(routes, math.inf)
    for route, lines in zip(routes, shapes, strict=True):
        for ends, line in zip(pairwise(route), lines, strict=True):
            alone = ask(osrm_url, "route", ends, "overview=full&geometries=geojson")["routes"][0]
            expected = np.array(alone["geometry"]["coordinates"])
            np.testing.assert_allclose(np.array(line)[[0, -1]], expected[[0, -1]], atol=1e-5)
            assert kilometres_along(line) == pytest.approx(alone["distance"] / 1000, abs=0.02)


def test_a_leg_is_asked_for_once(proxy):
    roads, route = osrm(proxy.url), addresses(6)
    first = roads.shapes([route] * 100, math.inf)
    assert roads.shapes([route[2:]], math.inf) == [first[0][2:]]
    assert [request.target.count(";") for request in proxy.requests] == [5]


def test_shapes_keep_to_the_budget(osrm_url):
    roads = osrm(osrm_url, osrm_cache_bytes=80_000)
    assert all(len(line) >= 2 for line in roads.shapes([addresses(50)], math.inf)[0])
    assert 0 < roads.cached_bytes <= 10_000


def test_staying_put_and_leaving_the_map_are_two_end_points(osrm_url):
    here, there = addresses(2)
    (lines, empty) = osrm(osrm_url).shapes([[here, here, there, DUBLIN, here], []], math.inf)
    assert [lines[0], *lines[2:], empty] == [[here, here], [there, DUBLIN], [DUBLIN, here], []]
    assert len(lines[1]) > 2


def test_a_leg_with_no_route_spoils_no_other(proxy):
    stops = addresses(8)
    broken = ";".join(f"{x:.6f},{y:.6f}" for x, y in stops[4:6])
    no_route = Answer(400, b'{"code": "NoRoute"}')
    proxy.spoil = lambda number: no_route if broken in proxy.requests[number].target else None
    (lines,) = osrm(proxy.url).shapes([stops], math.inf)
    straight = [line == list(ends) for line, ends in zip(lines, pairwise(stops), strict=True)]
    assert straight == [leg == 4 for leg in range(7)]
