"""The invariants on an instance's own form, whatever its model."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ndd_server.invariants.names import Invariant, quote
from ndd_server.invariants.reading import Attributes, Instance, Route
from ndd_server.stopping import check_stop


def check_fields(read: Instance) -> None:
    broken = Invariant.COMPLETE_FIELDS.broken
    for path, values in read.numbers.items():
        if not (finite := np.isfinite(values)).all():
            raise broken(f"a value of instance.{path} is {values[~finite][0]}")
    # Proto2 parses a string that is not UTF-8, and gives bytes; a client might not. The other
    # strings must equal one of the model's.
    texts = read.columns.infeasibilities.infeasibilityInfo.message[:]
    texts += read.columns.infeasibilities.taskId[:]
    for route in read.routes:
        texts += [rule.id for rule in route.rules]
        texts += route.task_ids[:1] + route.task_ids[-1:] + route.job_ids[:1] + route.job_ids[-1:]
    if bytes in map(type, texts):
        raise broken("the instance has a name or a message that is not UTF-8")


def check_stop_numbers(routes: Sequence[Route]) -> None:
    ids = [stop_id for route in routes for stop_id in route.stop_ids]
    if missing := set(range(len(ids))).difference(ids):
        detail = f"the {len(ids)} stops must have the ids 0 to {len(ids) - 1}, each once"
        raise Invariant.STOP_NUMBERS.broken(f"{detail}, but none has {min(missing)}")
    for route in routes:
        if route.sequences != list(range(len(route.sequences))):
            raise Invariant.STOP_NUMBERS.broken(f"the sequence on {route} does not count from 0")


def check_shapes(routes: Sequence[Route]) -> None:
    broken = Invariant.ROUTE_SHAPE.broken
    for route in routes:
        check_stop()
        stops, legs = len(route.stop_ids), len(route.legs)
        if stops < 2:
            raise broken(f"{route} lacks its two shift stops")
        if legs != stops - 1:
            raise broken(f"{route} has {stops} stops and {legs} inter-stops")
        if route.legs != list(pairwise(route.stop_ids)):
            raise broken(f"an inter-stop on {route} does not go from its stop to the next")


def check_attributes(read: Instance, dimension_ids: list[str]) -> None:
    broken = Invariant.ATTRIBUTES.broken
    for attributes, owner in ((read.stops, "a stop"), (read.legs, "an inter-stop")):
        if (wrong := _first_wrong(attributes, dimension_ids)) is not None:
            raise broken(f"{owner} has attributes for {quote(wrong)}, not one for each dimension")
    for route in read.routes:
        for rule in route.rules:
            standing = rule.from_stop == rule.to_stop and rule.from_stop in route.stop_ids
            if not standing and (rule.from_stop, rule.to_stop) not in route.legs:
                raise broken(
                    f"rule {quote(rule.id)} on {route} names the stops {rule.from_stop} and "
                    f"{rule.to_stop}, which are neither one stop of it nor two consecutive ones"
                )


def _first_wrong(attributes: Attributes, dimension_ids: list[str]) -> list[str] | None:
    """A backend may list the dimensions in any order."""
    owners = len(attributes.counts)
    whole = attributes.counts == [len(dimension_ids)] * owners
    if whole and attributes.dimension_ids == dimension_ids * owners:
        return None
    wanted, first = sorted(dimension_ids), 0
    for count in attributes.counts:
        found = attributes.dimension_ids[first : first + count]
        if sorted(found) != wanted:
            return found
        first += count
    return None
