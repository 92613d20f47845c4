"""Changes where a route reloads, which moving its customers a few at a time can hardly do."""

from ndd_server.compiler import Mutable, Table, kernel
from ndd_server.search.kernels.data.choices import choice_of
from ndd_server.search.kernels.data.instance import LATER_STOPS, NONE
from ndd_server.search.kernels.data.rng import Rng, randint
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.edits import replace_tasks
from ndd_server.search.kernels.routes.stops import nearest_choice


@kernel
def move_depot_stop(
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    tasks: Mutable[Table[int]],
    rng: Mutable[Rng],
    seed: int,
    index: int,
) -> bool:
    """Drops one of the route's stops at the seed's depot, adds one beside the seed, or both."""
    instance, route, stops = solution.instance, solution.routes[index], solution.arena.stops
    customer = instance.jobs[seed].last_task
    depot_stop = instance.tasks[customer].depot_stop
    if depot_stop == NONE:
        return False
    existing = 0
    for slot in range(route.first + 1, route.first + route.size - 1):
        existing += int(stops[slot].task == depot_stop)
    dropped = randint(rng, existing + 1)  # the last draw drops none
    adds, count = dropped == existing or randint(rng, 2) == 0, 0
    for slot in range(route.first + 1, route.first + route.size - 1):
        task = stops[slot].task
        if task == depot_stop:
            dropped -= 1
            if dropped == -1:
                continue
        own = tasks[count] = choice_of(instance, stops[slot])
        count += 1
        if task == customer and adds:
            loading = instance.tasks[depot_stop].serves == LATER_STOPS
            origin, onward = stops[slot - loading].location, stops[slot + 1 - loading].location
            added = nearest_choice(instance, route, depot_stop, origin, onward)
            tasks[count - 1], tasks[count] = (added, own) if loading else (own, added)
            count += 1
    replace_tasks(solution, undo, index, tasks, 0, count)
    note_move(undo, Move.CALL_MOVE)
    return True
