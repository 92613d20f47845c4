"""The invariant that values carry on from each stop to the next."""

import numpy as np
from numpy.typing import NDArray

from ndd_server.invariants.names import Invariant, quote
from ndd_server.invariants.reading import Attributes, Instance
from ndd_server.stopping import check_stop

Table = NDArray[np.float64]  # a row for each stop, a column for each dimension

# Each term was rounded to float32, by at most 6e-8 of its size, so the allowance grows with the
# terms and not with their result: two large values may differ by very little.
ROUNDING = 2.5e-7
LEAST_ALLOWANCE = 1e-5
_ENDS = "startValue", "endValue"


def check_chain(read: Instance, dimension_ids: list[str]) -> None:
    """Relies on the structural invariants."""
    if not read.routes or not dimension_ids:
        return
    start, end, slack = _tables(read, "stops", read.stops, dimension_ids, *_ENDS, "slackValue")
    leg_start, leg_end = _tables(read, "interStops", read.legs, dimension_ids, *_ENDS)
    sequence = np.asarray(read.columns.routes.stops.sequence)
    first = sequence == 0
    last = np.roll(first, -1)
    on_leg, standing, rule_sizes = _breaks(read, dimension_ids, start)

    # A route's first stop is taken as reached at its start, and its last as left at its end.
    arrived, left = start.copy(), end.copy()
    arrived[~first] = leg_end + on_leg[~first]
    left[~last] = leg_start
    sizes = abs(arrived) + abs(start) + abs(end) + abs(left) + abs(slack) + rule_sizes
    allowance = LEAST_ALLOWANCE + ROUNDING * sizes

    # Slack and standing breaks fall before the task or after it, and the response does not say
    # which. At the first stop, only those that follow the task show.
    before, after = start - arrived, left - end
    unexplained = before + after - slack - standing
    unexplained[first] = np.maximum(unexplained[first], 0.0)
    wrong = (abs(unexplained) > allowance) | (np.minimum(before, after) < -allowance)
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        route = read.routes[np.count_nonzero(first[: row + 1]) - 1]
        at = row, column
        raise Invariant.VALUE_CHAIN.broken(
            f"on {route}, {quote(dimension_ids[column])} does not add up at stop {sequence[row]}: "
            f"reached at {arrived[at]:.7g}, done from {start[at]:.7g} to {end[at]:.7g} and left "
            f"at {left[at]:.7g}, with slack {slack[at]:.7g} and breaks of {standing[at]:.7g}"
        )


def _tables(
    read: Instance, owner: str, attributes: Attributes, dimension_ids: list[str], *fields: str
) -> list[Table]:
    """Returns a table for each field, with the dimensions in the model's order."""
    shape = len(attributes.counts), len(dimension_ids)
    columns = [read.numbers[f"routes.{owner}.attributes.{field}"] for field in fields]
    tables = [column.astype(np.float64).reshape(shape) for column in columns]
    if attributes.dimension_ids == dimension_ids * len(attributes.counts):
        return tables
    positions = np.array([dimension_ids.index(name) for name in attributes.dimension_ids])
    order = positions.reshape(shape).argsort(axis=1)
    return [np.take_along_axis(table, order, axis=1) for table in tables]


def _breaks(read: Instance, dimension_ids: list[str], like: Table) -> tuple[Table, Table, Table]:
    """Returns the breaks' time on the way to each stop and at it, and the size of their terms."""
    on_leg, standing, sizes = (np.zeros(like.shape) for _ in range(3))
    first_row = 0
    for route in read.routes:
        check_stop()
        for rule in route.rules:
            row = first_row + route.stop_ids.index(rule.to_stop)
            at = row, dimension_ids.index(rule.dimension_id)
            (standing if rule.from_stop == rule.to_stop else on_leg)[at] += rule.end - rule.start
            sizes[at] += abs(rule.start) + abs(rule.end)
        first_row += len(route.stop_ids)
    return on_leg, standing, sizes
