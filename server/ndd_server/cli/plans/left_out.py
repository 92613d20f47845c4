"""Why a customer is left out, as every output gives it."""

from collections.abc import Iterable
from typing import NamedTuple

from ndd_client import Infeasibility
from ndd_server.cli.plans.measures import Measures


class LeftOut(NamedTuple):
    job_id: str
    why: str
    advice: str = ""  # With any one of these changes, the customer was found a place.
    cells: str = ""  # These are the cells of the sheets that have a part in it, as typed.

    @property
    def words(self) -> str:
        return f"{self.why} {self.advice}".strip()


def as_the_server_says(tasks: Iterable[Infeasibility], measures: Measures) -> list[LeftOut]:
    """Whoever writes requests knows the API's terms, and is given its codes and figures."""
    return [LeftOut(job, "; ".join(why)) for job, why in measures.by_job(tasks).items()]
