"""Takes a site's jobs off together and puts them back together, since moving one never pays."""

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, Instance
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng, bernoulli
from ndd_server.search.kernels.data.solution import Solution, visit_on
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.edits import remove_job, remove_visit


@kernel
def take_sites_along(
    parameters: Parameters, solution: Mutable[Solution], undo: Mutable[UndoLog], rng: Mutable[Rng]
) -> None:
    """Takes what a ruin took from a job from its site's other jobs too, but for more frequent ones.

    Jobs with a togetherId always go along, and others in most steps.
    """
    instance, is_wanted = solution.instance, bernoulli(rng, parameters.site_removal_rate)
    for entry in range(undo.job_count):
        job = undo.jobs[entry]
        spec = instance.jobs[job]
        if undo.job_records[job].whole or not (is_wanted or spec.together):
            continue
        for at in range(spec.site.first, spec.site.end):
            other = instance.site_jobs[at]
            is_free = solution.jobs[other].visits > 0 and not solution.jobs[other].locked
            is_free = is_free and undo.job_records[other].saved_visits != 0  # or it opened a route
            if is_free and other != job and instance.jobs[other].most_visits <= spec.most_visits:
                _take_along(solution, undo, job, other)


@inlined
def _take_along(solution: Mutable[Solution], undo: Mutable[UndoLog], job: int, other: int) -> None:
    if solution.jobs[job].visits == 0:
        remove_job(solution, undo, other)
        note_move(undo, Move.SITE_REMOVAL)
        return
    first = solution.instance.jobs[job].first_visit
    for visit in range(first, first + undo.job_records[job].saved_visits):
        day = solution.routes[undo.visits[visit]].day
        route = visit_on(solution, other, day)
        if route != NONE and visit_on(solution, job, day) == NONE:
            remove_visit(solution, undo, other, route)
            note_move(undo, Move.SITE_REMOVAL)


@kernel
def queue_site_by_site(instance: Instance, undo: Mutable[UndoLog]) -> None:
    """Moves each site's queued jobs up to the first of them, in the site's own order."""
    jobs, done = undo.jobs, 0
    while done < undo.job_count:
        site = instance.jobs[jobs[done]].site
        done += int(site.first == site.end)
        for at in range(site.first, site.end):
            job, entry = instance.site_jobs[at], done
            if undo.job_records[job].saved_visits == NONE:
                continue
            while jobs[entry] != job:
                entry += 1
            for later in range(entry, done, -1):
                jobs[later] = jobs[later - 1]
            jobs[done] = job
            done += 1
