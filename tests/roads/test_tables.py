import math
import random

import numpy as np
import pytest

from ndd_server.errors import UnavailableError
from ndd_server.model.problem import Geocode
from ndd_server.model.transit import Transit
from ndd_server.roads.provider import open_roads
from ndd_server.roads.settings import RoadSettings
from tests.loopback_http import Answer
from tests.roads.monaco import AT_SEA, DUBLIN, addresses, ask, located, osrm_routed


def osrm(url, **settings):
    return open_roads(RoadSettings(osrm_url=url, **settings))


def tables(roads, geocodes):
    return roads.tables(located(geocodes), range(len(geocodes)), math.inf)


def matrices(roads, geocodes):
    found, places = tables(roads, geocodes), np.arange(len(geocodes))
    layers = (found.seconds, found.kilometres)
    return np.array([Transit((layer,)).between(places[:, None], places) for layer in layers])


def in_one_table(url, geocodes):
    answer = ask(url, "table", geocodes, "annotations=duration,distance")
    return np.array([answer["durations"], np.array(answer["distances"]) / 1000]).clip(0)


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-3)


def test_tiles_add_up_to_the_table_that_the_server_would_refuse(proxy, osrm_url, roomy_osrm_url):
    geocodes = addresses(230)
    assert ask(osrm_url, "table", geocodes, "annotations=duration")["code"] == "TooBig"
    expected = in_one_table(roomy_osrm_url, geocodes)

    assert_same(matrices(osrm(proxy.url, osrm_concurrency=2), geocodes), expected)
    assert (expected[0] != expected[0].T).any()  # one-way streets would show a transposed tile
    assert (len(proxy.requests), proxy.pairs_asked()) == (9, 230**2)
    assert proxy.most_at_once <= 2
    assert max(len(request.target) for request in proxy.requests) < 8000


def test_the_largest_tile_fits_in_a_url(roomy_osrm_url):
    geocodes = addresses(400)
    found = matrices(osrm(roomy_osrm_url, osrm_table_size=10_000), geocodes)
    assert_same(found, in_one_table(roomy_osrm_url, geocodes))


def test_tiles_shrink_to_a_limit_below_the_setting(strict_osrm_url, osrm_url):
    geocodes = addresses(30)
    assert_same(matrices(osrm(strict_osrm_url), geocodes), in_one_table(osrm_url, geocodes))


def test_a_repeated_reordered_or_smaller_model_asks_nothing(proxy, osrm_url):
    roads, geocodes = osrm(proxy.url), addresses(40)
    tables(roads, geocodes)
    for again in (geocodes, geocodes[::-1], geocodes[5:20] + geocodes[5:8]):
        assert_same(matrices(roads, again), in_one_table(osrm_url, again))
    assert len(proxy.requests) == 1


def test_a_changed_model_asks_only_for_its_new_rows_and_columns(proxy):
    roads, geocodes = osrm(proxy.url), addresses(62)
    tables(roads, geocodes[:60])
    proxy.requests.clear()
    tables(roads, geocodes[10:])
    assert proxy.pairs_asked() == 52**2 - 50**2


@pytest.mark.parametrize("budget", [0, 3_000, 20_000, 2**20])
def test_any_run_of_models_is_right_and_within_the_budget(osrm_url, budget):
    chance, geocodes = random.Random(budget), addresses(60)
    whole = in_one_table(osrm_url, geocodes)
    roads = osrm(osrm_url, osrm_cache_bytes=budget, osrm_table_size=16)
    for _ in range(12):
        chosen = chance.choices(range(60), k=chance.randint(1, 50))
        found = matrices(roads, [geocodes[index] for index in chosen])
        assert_same(found, whole[:, chosen][:, :, chosen])
        assert roads.cached_bytes <= budget
    assert (roads.cached_bytes > 0) == (budget > 0)


def test_the_least_recently_used_model_goes_first(proxy):
    roads = osrm(proxy.url, osrm_cache_bytes=10_000)  # room for two
    first, second, third = (addresses(20, seed) for seed in range(3))
    for geocodes in (first, second, first, third, first):
        tables(roads, geocodes)
    assert len(proxy.requests) == 3
    tables(roads, second)
    assert len(proxy.requests) == 4


def test_a_call_that_is_tried_again_carries_on(proxy, osrm_url):
    roads, geocodes = osrm(proxy.url, osrm_table_size=10, osrm_concurrency=1), addresses(40)
    proxy.spoil = lambda number: Answer(404) if number == 11 else None
    with pytest.raises(UnavailableError):
        tables(roads, geocodes)
    proxy.requests.clear()
    assert_same(matrices(roads, geocodes), in_one_table(osrm_url, geocodes))
    assert proxy.pairs_asked() == 40**2 - 30**2


@pytest.mark.parametrize("server", ["osrm_url", "strict_osrm_url"])
def test_far_locations_are_named_and_those_off_the_map_cut_off(server, request):
    town = addresses(2)
    swapped = Geocode(town[0].latitude, town[0].longitude)
    roads = osrm(request.getfixturevalue(server))
    for _ in ("fetched", "cached"):
        found = tables(roads, [*town, AT_SEA, DUBLIN, swapped])
        assert found.off_road == {3, 4}
        assert [(warning.code, warning.path) for warning in found.warnings] == [
            ("FAR_FROM_ROAD", "model.locations[2].geocode"),
            ("OFF_ROAD", "model.locations[3].geocode"),
            ("OFF_ROAD", "model.locations[4].geocode"),
        ]
        assert "'stop 3' is 1,4" in found.warnings[1].message
        for source in (found.seconds.source, found.kilometres.source):
            assert source.leg(0, 3) == source.leg(3, 0) == source.leg(3, 4) == math.inf
            assert 0 < source.leg(0, 2) < math.inf


def test_locations_that_are_not_needed_are_not_sent(proxy):
    here, there = addresses(2)
    found = osrm(proxy.url).tables(located([here, None, DUBLIN, there]), [0, 3], math.inf)
    source = found.seconds.source
    legs = source.between(np.array([0, 0, 2]), np.array([3, 1, 0]))
    assert legs[0] == source.leg(0, 3) > 0
    assert np.isnan([*legs[1:], source.leg(0, 1), source.leg(2, 0)]).all()
    assert (proxy.pairs_asked(), found.warnings) == (4, ())


def test_no_locations_need_no_request(proxy):
    found = osrm(proxy.url).tables(located([None]), [], math.inf)
    assert np.isnan(found.seconds.source.between(np.array([0]), np.array([0]))).all()
    assert proxy.requests == []


def test_a_url_that_osrm_hangs_up_on_is_halved(monaco_graph, roomy_osrm_url):
    geocodes = addresses(100)
    with osrm_routed(monaco_graph, "--max-header-size", "3000") as url:
        assert_same(matrices(osrm(url), geocodes), in_one_table(roomy_osrm_url, geocodes))
