"""The answer to Suggest."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2 import SuggestResponse
from ndd_client.plan import Infeasibility, list_infeasibilities


@dataclass(frozen=True, slots=True)
class Suggestion:
    job_id: str
    options: list[SuggestResponse.Option]  # the cheapest first
    reasons: list[Infeasibility]  # if there is no option, or it is not finished

    @property
    def finished(self) -> bool:
        """False if not every place was tried. The job may then have options that are not here."""
        return not any(each.message.startswith("UNDECIDED:") for each in self.reasons)


@dataclass(frozen=True, slots=True)
class Suggestions:
    """Iterate over it, or index it by a job's id."""

    response: SuggestResponse = field(repr=False)
    model_id: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def unfinished(self) -> list[str]:
        """The ids of the jobs to ask about again, with more time."""
        return [each.job_id for each in self if not each.finished]

    def __len__(self) -> int:
        return len(self.response.suggestions)

    def __iter__(self) -> Iterator[Suggestion]:
        for each in self.response.suggestions:
            why = SolutionResponse.SolutionInstance(infeasibilities=each.infeasibilities)
            yield Suggestion(each.jobId, list(each.options), list_infeasibilities(why))

    def __getitem__(self, job_id: str) -> Suggestion:
        return {each.job_id: each for each in self}[job_id]
