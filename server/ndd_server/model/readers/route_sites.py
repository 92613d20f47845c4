"""Reads a sequence's `locationId`, which says where each of its tasks is done."""

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.problem import Problem

_MOST_NAMED = 5


def check_site_count(sequence: model_pb2.TaskSequence, path: FieldPath) -> bool:
    sites, tasks = len(sequence.locationId), len(sequence.taskId)
    if sites not in (0, tasks):
        path.at("locationId").error(
            "LOCATION_COUNT", f"it has {sites:,} for {tasks:,} tasks; give one for each, or none"
        )
    return sites in (0, tasks)


def read_sites(
    sequence: model_pb2.TaskSequence, tasks: tuple[int, ...], problem: Problem, path: FieldPath
) -> tuple[int, ...]:
    """Returns the sequence's tasks, each as it is done at the location that is named for it."""
    if not (check_site_count(sequence, path) and tasks):
        return tasks
    placed = []
    for index, (task, location_id) in enumerate(zip(tasks, sequence.locationId, strict=True)):
        if (found := problem.task_at_id(task, location_id)) is None:
            sites = [problem.locations[problem.tasks[t].location] for t in problem.choices(task)]
            named = ", ".join([quote(site.id) for site in sites[:_MOST_NAMED]])
            path.at("locationId", index).error(
                "WRONG_LOCATION",
                f"task {quote(problem.tasks[task].id)} cannot be done at {quote(location_id)}, "
                f"only at {named}{', ...' * (len(sites) > _MOST_NAMED)}",
            )
        placed.append(task if found is None else found)
    return tuple(placed)
