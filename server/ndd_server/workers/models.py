"""Turns what a request carries or names into a built Problem, with a small cache in between."""

from collections import OrderedDict
from dataclasses import dataclass

from ndd.v1.model_pb2 import Model, TransitGenerator
from ndd_server.errors import Finding, InvalidRequestError, NotFoundError
from ndd_server.model.build import build_problem, check_sizes
from ndd_server.model.checks.findings import quote
from ndd_server.model.needs import Need
from ndd_server.model.problem import Problem
from ndd_server.model.readers.generators import BuiltIn
from ndd_server.model.road_network import RoadNetwork
from ndd_server.settings import Settings
from ndd_server.store.keys import Item, content_id, is_content_id
from ndd_server.workers.claims import Claims, message_need
from ndd_server.workers.link import Link
from ndd_server.workers.messages import Fetch, Holds, Keep, Order

_MOST_CACHED = 16
_MESSAGES_OF_TRANSITS = 8  # bounds what a small request can make a worker load


@dataclass(frozen=True, slots=True)
class Built:
    model: Model  # with its stored transits filled in
    problem: Problem
    transits: tuple[Item, ...]
    weight: int  # a rough count of the bytes it holds
    needs: tuple[Need, ...]  # of building it, beyond its own message
    fetching: Need  # for that message, from the store


class Models:
    """No answer from a cached model is sent until the store confirms that it still has it."""

    def __init__(self, settings: Settings, roads: RoadNetwork, link: Link, claims: Claims) -> None:
        self._settings = settings
        self._roads = roads
        self._link = link
        self._claims = claims
        self._cache: OrderedDict[str, Built] = OrderedDict()

    def carried(self, model: Model, order: Order) -> tuple[str, Built]:
        """Builds the model and has it stored. Returns its id too."""
        check_sizes(model, self._settings.limits)
        content = model.SerializePartialToString(deterministic=True)
        item = Item("model", content_id(content))
        built = self._cached(item, order, stored=False) or self._build(item, content, order)
        if order.resumption is None:  # StartOptimise has stored a solve's model already.
            self._link.send(Keep(item, built.transits), content)
        return item.id, built

    def named(self, model_id: str, order: Order, assumed: list[Item] | None) -> Built:
        """Given a list, it adds what the store must confirm to that, and does not wait."""
        item = Item("model", model_id)
        if built := self._cached(item, order, stored=True, assumed=assumed):
            return built
        content = self._fetch(item, "modelID", "send the model again")
        self._claims.claim(message_need(len(content), "model"))
        return self._build(item, content, order)

    def forget(self) -> None:
        self._cache.clear()

    def _cached(
        self, item: Item, order: Order, *, stored: bool, assumed: list[Item] | None = None
    ) -> Built | None:
        key = item.key(order.scope)
        built = self._cache.get(key)
        if built is None:
            return None
        needed = (item, *built.transits) if stored else built.transits
        if assumed is not None:
            assumed += needed
        elif needed and not self._link.ask(Holds(needed))[0]:
            del self._cache[key]
            return None
        self._cache.move_to_end(key)
        # A call that would be refused by a worker with a cold cache is refused by this one too.
        self._claims.check([*built.needs, built.fetching] if stored else built.needs)
        return built

    def _build(self, item: Item, content: bytes, order: Order) -> Built:
        model = Model.FromString(content)  # its own copy, which keeps no request alive
        transits, transit_bytes = self._fill_transits(model)
        needs = [message_need(transit_bytes, "model.transitGenerators"), *self._road_needs(model)]
        self._claims.claim(*needs[1:])
        problem = build_problem(model, self._settings.limits, self._roads, order.cutoff)
        weight = 8 * (len(content) + transit_bytes)
        weight += 1024 * (len(problem.tasks) + len(problem.locations))
        if self._settings.roads.osrm_url:
            weight += 8 * len(problem.locations) ** 2
        built = Built(
            model, problem, transits, weight, tuple(needs), message_need(len(content), "model")
        )
        self._remember(item.key(order.scope), built)
        return built

    def _road_needs(self, model: Model) -> list[Need]:
        if not (self._settings.roads.osrm_url and _may_use_roads(model)):
            return []
        count = len(model.locations)
        return [Need(8 * count**2, "model.locations", f"the roads between {count:,} locations")]

    def _remember(self, key: str, built: Built) -> None:
        budget = self._settings.worker_cache_bytes
        if built.weight > budget:
            return
        self._cache[key] = built
        while (
            len(self._cache) > _MOST_CACHED
            or sum(cached.weight for cached in self._cache.values()) > budget
        ):
            self._cache.popitem(last=False)

    def _fill_transits(self, model: Model) -> tuple[tuple[Item, ...], int]:
        items: dict[Item, None] = {}
        size, most = 0, _MESSAGES_OF_TRANSITS * self._settings.limits.message_bytes
        for index, generator in enumerate(model.transitGenerators):
            if not generator.requestId:
                continue
            path = f"model.transitGenerators[{index}].requestId"
            name = quote(generator.id)
            if generator.HasField("transitSet") or generator.HasField("matrix"):
                message = f"generator {name} has both a requestId and data of its own"
                raise InvalidRequestError([Finding("CONFLICTING_FIELDS", path, message)])
            item = Item("transits", generator.requestId)
            content = self._fetch(item, path, "call PutTransits again")
            size += len(content)
            if size > most:
                message = f"with generator {name}, stored transits pass {most:,} bytes"
                raise InvalidRequestError([Finding("OVER_LIMIT", path, message)])
            self._claims.claim(message_need(len(content), "model.transitGenerators"))
            stored = TransitGenerator.FromString(content)
            stored.ClearField("id")
            generator.MergeFrom(stored)
            generator.ClearField("requestId")
            items[item] = None
        return tuple(items), size

    def _fetch(self, item: Item, path: str, remedy: str) -> bytes:
        if is_content_id(item.id):
            found, content = self._link.ask(Fetch(item))
            if found and content_id(content) == item.id:  # a damaged value is as good as none
                return content
        raise NotFoundError(f"{path}: {quote(item.id)} is unknown or has expired; {remedy}")


def _may_use_roads(model: Model) -> bool:
    config = model.dimensions
    measured = {each.id for each in (config.timeConfig, config.distanceConfig) if each.id}
    off_road = {BuiltIn.PLANE.value} | {
        each.id
        for each in model.transitGenerators
        if each.HasField("matrix") or each.HasField("transitSet")
    }
    for kind in model.vehicleClasses:
        layers = [each for each in kind.attributes if each.transitGeneratorId]
        if measured - {each.dimensionId for each in layers}:
            return True
        if any(each.transitGeneratorId not in off_road for each in layers):
            return True
    return False
