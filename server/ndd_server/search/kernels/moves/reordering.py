"""Ruins one route for itself, in a run that only puts the stops of each route in order."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.edits import remove_visit
from ndd_server.search.kernels.moves.depot_stop_move import move_depot_stop
from ndd_server.search.kernels.moves.string_removal import list_jobs, place_string


@kernel
def ruin_to_reorder(
    parameters: Parameters,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    seed: int,
    index: int,
) -> None:
    """Cuts a long string around the seed, whose visits may go back into this route alone."""
    scratch.route_list.only_route = index
    scratch.pricing.everywhere = True  # That route is all there is, so none is added to it.
    if solution.instance.has_depot_stops and bernoulli(rng, parameters.depot_stop_move_rate):
        moved = move_depot_stop(solution, undo, scratch.tasks, rng, seed, index)
        if moved and not bernoulli(rng, parameters.ruin_after_swap_rate):
            return
    note_move(undo, Move.STRING_REMOVAL)
    count, centre = list_jobs(solution, solution.routes[index], scratch.jobs, seed)
    length = min(1 + randint(rng, parameters.longest_reordered_string), count)
    first, gap, gap_end, end = place_string(parameters, rng, count, centre, length)
    for position in range(first, end):
        if not gap <= position < gap_end:
            remove_visit(solution, undo, scratch.jobs[position], index)
