"""Chooses a server's road network."""

from collections.abc import Callable

from ndd_server.model.road_network import RoadNetwork
from ndd_server.roads.estimate import EstimatedRoads
from ndd_server.roads.settings import RoadSettings


def open_roads(
    settings: RoadSettings, should_stop: Callable[[], bool] = lambda: False
) -> RoadNetwork:
    """Makes no request. Raises ValueError for settings that cannot work."""
    if settings.osrm_url is None:
        return EstimatedRoads(settings.detour_factor, settings.speed_kmh)
    # Imported here, so that a server with no OSRM does not wait for the HTTP client to load.
    from ndd_server.roads.osrm import OsrmRoads

    return OsrmRoads(settings, should_stop)
