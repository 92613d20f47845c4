"""Finds the sites, whose jobs the search moves together."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import Problem

_LARGEST_SITE = 16  # jobs; more at one location fill routes of their own


def site_fields(problem: Problem, jobs: NDArray[Any]) -> dict[str, Any]:
    """Notes each job's site, and returns the fields of an Instance that list them.

    A site is the jobs with one togetherId, or else those at one location of a periodic model.
    """
    found: defaultdict[Hashable, list[int]] = defaultdict(list)
    customers = jobs["customer_task"].tolist()
    for index in np.argsort(-jobs["most_visits"], kind="stable").tolist():
        if jobs["is_due"][index]:
            location = problem.tasks[customers[index]].location
            found[problem.jobs[index].together_id or location].append(index)
    listed: list[int] = []
    jobs["site"], jobs["together"] = (0, 0), False
    for key, members in found.items():
        together = isinstance(key, str)
        may_pay = problem.period_length > 1 and len(members) <= _LARGEST_SITE
        if len(members) > 1 and (together or may_pay):
            jobs["site"][members] = len(listed), len(listed) + len(members)
            jobs["together"][members] = together
            listed += members
    return {
        "site_jobs": np.array(listed, np.int32),
        "has_sites": bool(listed),
        "has_together": bool(jobs["together"].any()),
    }
