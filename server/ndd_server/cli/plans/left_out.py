"""Why a customer is left out, as every output gives it."""

from collections.abc import Iterable
from typing import NamedTuple

from ndd_client import Infeasibility
from ndd_server.cli.plans.measures import Measures

_WORDS = {
    "IMPOSSIBLE": "No {} can serve it, even with nothing else to do.",
    "NO_ROOM": "No {} has room for it beside the others.",
    "TOO_COSTLY": "Serving it would cost more than its penalty.",
    "WOULD_FIT": "It is not in this plan, though there is room for it.",
    "UNDECIDED": "It is not in this plan, and there was no time to find out why.",
}


class LeftOut(NamedTuple):
    job_id: str
    why: str
    advice: str = ""  # With any one of these changes, the customer was found a place.
    cells: str = ""  # These are the cells of the sheets that have a part in it, as typed.

    @property
    def words(self) -> str:
        return f"{self.why} {self.advice}".strip()


class Verdict(NamedTuple):
    """What the server has shown of a job that is left out."""

    code: str = ""  # It is empty if the backend gives none.
    cost: float = 0.0  # It is that of serving a job which is TOO_COSTLY.
    is_off_road: bool = False

    @property
    def has_no_place(self) -> bool:
        return self.code in ("IMPOSSIBLE", "NO_ROOM")


def as_the_server_says(tasks: Iterable[Infeasibility], measures: Measures) -> list[LeftOut]:
    """Whoever writes requests knows the API's terms, and is given its codes and figures."""
    if measures.from_sheets:
        return [without_trials(*each, measures) for each in verdicts(tasks, measures).items()]
    return [LeftOut(job, "; ".join(why)) for job, why in measures.by_job(tasks).items()]


def verdicts(tasks: Iterable[Infeasibility], measures: Measures) -> dict[str, Verdict]:
    found: dict[str, Verdict] = {}
    for item in tasks:
        job, code = measures.job_of_task[item.task_id], item.message.partition(":")[0]
        verdict = found.setdefault(job.id, Verdict())
        if code in _WORDS:
            is_off_road = verdict.is_off_road or (
                code == "IMPOSSIBLE" and "UNREACHABLE:" in item.message
            )
            found[job.id] = Verdict(code, item.detail.value * (code == "TOO_COSTLY"), is_off_road)
    return found


def without_trials(job_id: str, verdict: Verdict, measures: Measures) -> LeftOut:
    """Says no more than the server's code does."""
    if verdict.is_off_road:
        cells = measures.typed.of_customer(job_id, ("latitude", "longitude", "coordinates"))
        return LeftOut(job_id, "No road leads there. Are its coordinates right?", cells=cells)
    words = _WORDS.get(verdict.code, "It is not in this plan.")
    return LeftOut(job_id, words.format(measures.vehicle_noun))
