"""Makes room for a visit that is skipped, on a day that it could move to."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.controls import Controls
from ndd_server.search.kernels.data.instance import NONE, Instance
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution, visit_on
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.edits import remove_job
from ndd_server.search.kernels.editing.transaction import open_job
from ndd_server.search.kernels.moves.string_removal import remove_strings


@kernel
def retry_skipped(
    parameters: Parameters,
    controls: Controls,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    job: int,
) -> None:
    """Queues the job, and cuts strings around its nearest neighbour on one spare day."""
    instance = solution.instance
    open_job(solution, undo, job)
    if bernoulli(rng, parameters.whole_job_rate):
        remove_job(solution, undo, job)
    note_move(undo, Move.RETRY_UNSERVED)
    day = _random_spare_day(instance, rng, job)
    for rank in range(1, instance.neighbour_count):
        seed = instance.neighbours[job, rank]
        route = visit_on(solution, seed, day)
        if route != NONE and not solution.jobs[seed].locked:
            remove_strings(parameters, controls, solution, undo, scratch, rng, seed, route, True)
            return


@kernel
def _random_spare_day(instance: Instance, rng: Mutable[Rng], job: int) -> int:
    options = instance.jobs[job].profile.options
    first = instance.option_moves[options.first].first
    end = instance.option_moves[options.end - 1].end
    days = instance.moved_visits[first + randint(rng, end - first)].days
    return instance.option_days[days.first + randint(rng, days.end - days.first)]
