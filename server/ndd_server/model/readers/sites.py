"""Reads where else a task may be done, and makes its copy for each such site."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.checks.sizes import MAX_OTHER_SITES, MAX_OTHER_SITES_IN_ALL, within
from ndd_server.model.problem import Task
from ndd_server.model.readers.context import Reading

_FIELD = "otherLocationIds"


def read_other_sites(reading: Reading, part: model_pb2.Job.Task, path: FieldPath) -> list[int]:
    reading.check_deadline()
    reading.dimensions.note_use(path, _FIELD)
    if not within(len(part.otherLocationIds), MAX_OTHER_SITES, "other locations", path.at(_FIELD)):
        return []
    sites: list[int] = []
    for index, user_id in enumerate(part.otherLocationIds):
        site = reading.locations.find(user_id, path, _FIELD, index)
        if user_id == part.locationId or site in sites:
            path.at(_FIELD, index).warn("NO_EFFECT", f"it has {quote(user_id)} already")
        elif site is not None:
            sites.append(site)
    return sites


def add_copies(reading: Reading, tasks: list[Task], others: Mapping[int, Sequence[int]]) -> None:
    """Appends a copy of each task for each of its other sites."""
    count, path = sum(map(len, others.values())), reading.root.at("jobs")
    if not within(count, MAX_OTHER_SITES_IN_ALL, f"{_FIELD} in all", path):
        return
    for index, sites in others.items():
        reading.check_deadline()
        if sites:
            choices = (index, *range(len(tasks), len(tasks) + len(sites)))
            tasks[index] = replace(tasks[index], choices=choices)
            tasks += [replace(tasks[index], location=site) for site in sites]
