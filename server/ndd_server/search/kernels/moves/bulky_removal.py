"""Takes off a few of the largest jobs, wherever they lie, so that they can change vehicles."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng, randint
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.edits import remove_job


@kernel
def remove_bulky_jobs(
    parameters: Parameters, solution: Mutable[Solution], undo: Mutable[UndoLog], rng: Mutable[Rng]
) -> None:
    instance = solution.instance
    for _ in range(2 + randint(rng, parameters.most_bulky_removed - 1)):
        job = instance.bulky_jobs[randint(rng, instance.bulky_count)]
        if not solution.jobs[job].locked:
            remove_job(solution, undo, job)
    note_move(undo, Move.BULKY_REMOVAL)
