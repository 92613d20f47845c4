"""Judges whether the jobs with one `togetherId` keep to their *lead*, which has most visits."""

from ndd_server.compiler import inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, WEEKDAYS, ProfileSpec, Slice
from ndd_server.search.kernels.data.solution import Solution, visit_on


@kernel
def lead_of(solution: Solution, site: Slice, but: int) -> int:
    """Returns the lead among the site's served jobs `but` one, or NONE if there are none."""
    lead, most = NONE, 0
    for entry in range(site.first, site.end):
        job = solution.instance.site_jobs[entry]
        visits = solution.jobs[job].visits
        if job != but and (visits > most or (visits == most and job < lead)):
            lead, most = job, visits
    return lead


@kernel
def keeps_together(solution: Solution, job: int) -> bool:
    """Returns whether no job with this one's togetherId is apart from their lead."""
    spec = solution.instance.jobs[job]
    if not spec.together:
        return True
    lead = lead_of(solution, spec.site, NONE)
    for entry in range(spec.site.first, spec.site.end):
        if is_apart(solution, solution.instance.site_jobs[entry], lead):
            return False
    return True


@kernel
def is_apart(solution: Solution, job: int, lead: int) -> bool:
    spec, shared = solution.instance.jobs[job], 0
    if job == lead or solution.jobs[job].visits == 0:
        return False
    for visit in range(spec.first_visit, spec.first_visit + solution.jobs[job].visits):
        leads = visit_on(solution, lead, solution.routes[solution.visits[visit]].day)
        if leads != NONE and leads != solution.visits[visit]:
            return True
        shared += int(leads != NONE)
    return shared < spec.most_visits and shared < most_shared(solution, spec.profile, lead)


@kernel
def most_shared(solution: Solution, profile: ProfileSpec, lead: int) -> int:
    """Returns the most days that any of these patterns shares with the lead."""
    most = 0
    if profile.kind == WEEKDAYS:
        for least in range(1, solution.jobs[lead].visits + 1):
            count = options_sharing(solution, profile, lead, least)
            most += min(count, profile.picks)
            if count == 0:
                break
        return most
    for option in range(profile.options.first, profile.options.end):
        most = max(most, shared_days(solution, option, lead))
    return most


@kernel
def options_sharing(solution: Solution, profile: ProfileSpec, lead: int, least: int) -> int:
    """Counts the options that share at `least` so many days with the lead."""
    count = 0
    for option in range(profile.options.first, profile.options.end):
        count += int(shared_days(solution, option, lead) >= least)
    return count


@kernel
def shared_days(solution: Solution, option: int, lead: int) -> int:
    """Counts the lead's days that an option has, or that its visits could move to."""
    instance = solution.instance
    shared = _visited(solution, instance.day_options[option], lead)
    for index in range(instance.option_moves[option].first, instance.option_moves[option].end):
        moved = instance.moved_visits[index]
        shared += min(_visited(solution, moved.days, lead), moved.number)
    return shared


@inlined
def _visited(solution: Solution, days: Slice, job: int) -> int:
    count = 0
    for entry in range(days.first, days.end):
        count += int(visit_on(solution, job, solution.instance.option_days[entry]) != NONE)
    return count
