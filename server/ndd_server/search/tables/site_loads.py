"""Finds whether the loads at locations are plain collections, which estimates can follow."""

from collections import Counter

from ndd_server.model.problem import DimensionKind, Problem


def collecting_dimensions(problem: Problem) -> set[int]:
    """Returns the dimensions with loads at locations, if each such location has only one task.

    That task must have no other location.
    """
    tasks_at = Counter(task.location for task in problem.tasks)
    depots = {end.location for v in problem.vehicles for shift in v.shifts for end in shift if end}
    chosen = {task.location for task in problem.tasks if task.choices}
    found = set()
    for index, dimension in enumerate(problem.dimensions):
        for location in tasks_at if dimension.kind is DimensionKind.CAPACITY else ():
            for each in problem.locations[location].attributes[index]:
                has_windows = each.arrival_windows or each.departure_windows
                is_shared = tasks_at[location] > 1 or location in depots or location in chosen
                if has_windows or is_shared or each.quantity < 0.0:
                    return set()
                found.add(index)
    is_priced = any(v.dimensions[index].rates.location for v in problem.vehicles for index in found)
    return set() if is_priced else found
