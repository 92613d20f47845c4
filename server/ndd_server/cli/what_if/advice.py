"""Finds out why a sheet's customers are left out, and what to change, by trying it.

A limit is a cause if the customer has a place once it is lifted. That place suggests the least
change to the sheets, and the change is advised only once the server has found a place with it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2 import SuggestResponse
from ndd_client import Client, Infeasibility, InvalidRequestError, Plan, Suggestion
from ndd_client.depot_tasks import sites_of
from ndd_client.plan import tasks_of
from ndd_server.cli.plans.left_out import LeftOut, Verdict, verdicts, without_trials
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.what_if import customer_limits as customers
from ndd_server.cli.what_if import setting_limits as settings
from ndd_server.cli.what_if import shift_limits as shifts
from ndd_server.cli.what_if import vehicle_limits as vehicles
from ndd_server.cli.what_if.explanations import Lifted, Opening, explanation
from ndd_server.cli.what_if.limits import Draft, Limit, Remedy, Way, together
from ndd_server.cli.what_if.offers import offers
from ndd_server.cli.what_if.trials import Trials, with_only

_MOST_ALTERNATIVES = 2
_BATCH = 60  # So many customers are tried together.
_MOST_EXPLAINED = 4 * _BATCH
_SECONDS_A_TRIAL = 10.0
# The work of the trials in a plan is counted, so that answers repeat. A trial costs one for each
# job of its model, and more for each that it asks about. Past the first bound no batch is begun.
_WORK_A_QUESTION, _ENOUGH_WORK, _MOST_WORK = 15, 30_000, 120_000


class Scene(NamedTuple):
    """Customers are tried in the plan as it is, or with every vehicle to themselves."""

    request: SolveRequest
    routes: Sequence[TaskSequence] = ()
    runs: Sequence[SolutionResponse.Route] = ()
    is_alone: bool = False


def _limits(measures: Measures) -> list[Limit]:
    """They are in the order in which a planner would rather change them."""
    first = customers.Pin, settings.MostChanges, customers.NamedVehicles, customers.Skills
    times = shifts.ShiftEnd, shifts.ShiftStart, vehicles.WeeklyHours, vehicles.LongestDay
    others: tuple[type[Limit], ...] = (
        *(
            customers.Hours,
            settings.SiteHours,
            shifts.Break,
            customers.Closed,
            vehicles.DaysOff,
            customers.Gaps,
        ),
        *(customers.LastVisit, customers.Site, vehicles.FleetSize, customers.Frequency),
        *(settings.Holidays, settings.EvenSpacing, settings.SameVehicle),
    )
    loads = [vehicles.Capacity(measures, each) for each in measures.capacities]
    return [*(kind(measures) for kind in (*first, *times)), *loads, *(k(measures) for k in others)]


class Adviser:
    def __init__(self, client: Client, measures: Measures, timeout: float | None) -> None:
        self._client, self._measures, self._timeout = client, measures, timeout
        self._limits, self._work = _limits(measures), 0
        self._unsettled: set[str] = set()  # A trial of these ran out of time, and shows nothing.
        self._known: dict[str, LeftOut] = {}
        self._tried: set[str] = set()

    def explain(self, plan: Plan, reasons: Iterable[Infeasibility]) -> list[LeftOut]:
        """A customer for whom one plan has no room is given the same words in the next."""
        measures, found = self._measures, verdicts(reasons, self._measures)
        scene = Scene(measures.request, [*map(measures.sequence, plan.routes)], plan.routes)
        said = self._with_a_place(scene, {j: v for j, v in found.items() if not v.has_no_place})
        lacking = [j for j, v in found.items() if j not in said and not v.is_off_road]
        lacking = [job for job in lacking if job not in self._tried][:_MOST_EXPLAINED]
        self._tried.update(lacking)
        for first in range(0, len(lacking) if measures.vehicles else 0, _BATCH):
            self._known |= self._without_a_place(scene, lacking[first : first + _BATCH])
        known = self._known | said
        return [
            known.get(job) or without_trials(job, each, measures) for job, each in found.items()
        ]

    def _with_a_place(self, scene: Scene, found: Mapping[str, Verdict]) -> dict[str, LeftOut]:
        """Words those that the plan has a place for, or that there was no time to try."""
        if not found:
            return {}
        measures, trials = self._measures, Trials(self._client, scene.request, self._timeout)
        answer = [*trials.suggest(scene.routes, found, _SECONDS_A_TRIAL)]
        said = {
            each.job_id: without_trials(each.job_id, Verdict("UNDECIDED"), measures)
            for each in answer
            if not each.finished
        }
        options = {each.job_id: each.options for each in answer if each.options}
        for job_id, (offer,) in offers(options, trials, measures).items():
            job = measures.jobs[job_id]
            cost = max(options[job_id][0].addedCost, found[job_id].cost)
            if cost <= job.penalty or not measures.has_own_penalty(job_id):
                why = "It is not in this plan, though there is room for it."
                said[job_id] = LeftOut(job_id, why, f"Add it: {offer}.")
                continue
            why = f"Serving it would cost {cost:,.2f}, but its penalty is only {job.penalty:,.2f}."
            cells = measures.typed.of_customer(job_id, ["penalty"])
            said[job_id] = LeftOut(job_id, why, "Clear its penalty to have it served.", cells)
        return said

    def _without_a_place(self, scene: Scene, job_ids: Sequence[str]) -> dict[str, LeftOut]:
        jobs, alone = self._measures.jobs, Scene(_alone(scene.request, job_ids), is_alone=True)
        limits = {
            job: [each for each in self._limits if each.applies(jobs[job])] for job in job_ids
        }
        possible = self._lift(alone, dict.fromkeys(job_ids, ()))
        # More vehicles cannot help a customer that has them all to itself.
        of_one = {
            job: [each for each in own if not isinstance(each, vehicles.FleetSize)]
            for job, own in limits.items()
            if job not in possible
        }
        causes = self._openings(alone, of_one, of_one)
        singles, everything = {}, {}
        for job in (job for job in job_ids if job in possible or causes[job]):
            named = [each for opening in causes.get(job, ()) for each in opening.lifted]
            everything[job] = [e for e in limits[job] if e.is_tried_in_a_full_plan or e in named]
            singles[job] = everything[job] if job in possible else named
        unsettled = self._unsettled.copy()
        is_tried = self._work < _ENOUGH_WORK
        openings = self._openings(scene, singles, everything) if is_tried else {}
        if not is_tried or self._work >= _MOST_WORK:  # What was not tried may be the real cause.
            openings, unsettled = {}, unsettled | possible.keys()
        advice = self._checked(scene, openings)
        return {
            job: explanation(
                self._measures, jobs[job], causes.get(job), openings.get(job, []), advice[job]
            )
            for job in job_ids
            if job not in unsettled
        }

    def _openings(
        self,
        scene: Scene,
        singles: Mapping[str, Sequence[Limit]],
        everything: Mapping[str, Sequence[Limit]],
    ) -> dict[str, list[Opening]]:
        """Finds each limit that is enough to lift, or else a set from which none can be spared."""
        found: dict[str, list[Opening]] = {job: [] for job in singles}
        for limit in self._limits:
            asked: dict[str, Lifted] = {job: (limit,) for job in singles if limit in singles[job]}
            for job, way in self._ways(scene, asked).items():
                found[job].append(Opening((limit,), way))
        sets = {job: tuple(everything[job]) for job, own in found.items() if not own}
        sets = {job: sets[job] for job in self._lift(scene, sets)}
        for limit in reversed(self._limits):
            fewer = {
                j: tuple(e for e in own if e is not limit)
                for j, own in sets.items()
                if limit in own
            }
            sets |= {job: fewer[job] for job in self._lift(scene, fewer)}
        for job, way in self._ways(scene, sets).items():
            found[job].append(Opening(sets[job], way))
        return found

    def _lift(
        self, scene: Scene, lifted: Mapping[str, Lifted], *, one_vehicle: bool = False
    ) -> dict[str, tuple[Trials, SuggestResponse.Option]]:
        """Gives the jobs that then have a place. Jobs share a trial wherever they can."""
        groups = defaultdict(list)
        for job, limits in lifted.items():
            groups[tuple(each for each in limits if each.is_shared)].append(job)
        found = {}
        for shared, job_ids in groups.items():
            draft = Draft(scene.request)
            for limit in shared:
                limit.lift(draft, job_ids[0])
            for job in job_ids:
                for limit in (each for each in lifted[job] if not each.is_shared):
                    limit.lift(draft, job)
            if one_vehicle:
                draft.request.options.sameVehicle = True
                draft.request.options.ClearField("coverLeave")
            trials = Trials(self._client, draft.request, self._timeout)
            for each in self._suggest(trials, scene, job_ids):
                found[each.job_id] = trials, each.options[0]
        return found

    def _ways(self, scene: Scene, lifted: Mapping[str, Lifted]) -> dict[str, Way]:
        found = self._lift(scene, lifted)
        # A change to one vehicle is easier to make than one to several.
        shared = [job for job, (_, o) in found.items() if len({r.vehicleId for r in o.routes}) > 1]
        found |= self._lift(scene, {job: lifted[job] for job in shared}, one_vehicle=True)
        cases: defaultdict[Trials, list[tuple[str, TaskSequence]]] = defaultdict(list)
        for job, (trials, option) in found.items():
            cases[trials] += [(job, route) for route in option.routes]
        ways = {job: Way(self._measures.jobs[job], [], scene.runs) for job in found}
        for trials, own in cases.items():
            for index, run in trials.run([route for _, route in own]):
                ways[own[index][0]].routes.append(run)
        for way in ways.values():
            way.routes.sort(key=lambda route: route.day)
        return ways

    def _suggest(self, trials: Trials, scene: Scene, job_ids: Sequence[str]) -> list[Suggestion]:
        """Gives those that have an option. A change that the server refuses helps nobody."""
        if not scene.is_alone:
            if self._work >= _MOST_WORK:
                return []
            self._work += len(scene.request.model.jobs) + _WORK_A_QUESTION * len(job_ids)
        try:
            answer = trials.suggest(scene.routes, job_ids, _SECONDS_A_TRIAL)
        except InvalidRequestError:
            return []
        self._unsettled.update(answer.unfinished)
        if answer.unfinished:  # The model is too large for trials.
            self._work = _MOST_WORK
        return [each for each in answer if each.options]

    def _checked(
        self, scene: Scene, openings: Mapping[str, Sequence[Opening]]
    ) -> Mapping[str, list[str]]:
        """Tries each job's remedies in turn, and gives the words of those that find it a place."""
        waiting = {job: [self._remedies(each) for each in own] for job, own in openings.items()}
        advice: defaultdict[str, list[str]] = defaultdict(list)
        while True:
            for job, own in waiting.items():
                own[:] = filter(None, own) if len(advice[job]) < _MOST_ALTERNATIVES else ()
            turn = {job: own[0].pop(0) for job, own in waiting.items() if own}
            if not turn:
                return advice
            groups = defaultdict(list)
            for job, remedy in turn.items():
                groups[remedy.words if remedy.is_shared else None].append(job)
            for job_ids in groups.values():
                for each in self._try(scene, {job: turn[job] for job in job_ids}):
                    advice[each.job_id].append(turn[each.job_id].words + self._if_too_dear(each))
                    waiting[each.job_id][0].clear()

    def _try(self, scene: Scene, remedies: Mapping[str, Remedy]) -> list[Suggestion]:
        draft = Draft(scene.request)
        for remedy in remedies.values():
            remedy.apply(draft)
        return self._suggest(Trials(self._client, draft.request, self._timeout), scene, [*remedies])

    def _remedies(self, opening: Opening) -> list[Remedy]:
        """Where several limits have to go, their remedies grow in step."""
        lists = [own for limit in opening.lifted if (own := [*limit.remedies(opening.way)])]
        steps = range(max(map(len, lists), default=0))
        remedies = [together([own[min(at, len(own) - 1)] for own in lists]) for at in steps]
        return [*{each.words: each for each in remedies}.values()]

    def _if_too_dear(self, suggestion: Suggestion) -> str:
        measures, job, option = self._measures, suggestion.job_id, suggestion.options[0]
        cost = option.addedCost + measures.request.baseline.changeCost
        is_too_dear = measures.has_own_penalty(job) and cost > measures.jobs[job].penalty
        return " and clear its penalty" * is_too_dear


def _alone(request: SolveRequest, job_ids: Sequence[str]) -> SolveRequest:
    """Leaves out the other customers' locations too, which makes each trial quick."""
    alone = with_only(request, set(job_ids))
    if alone.baseline.maxChanges:
        alone.baseline.ClearField("maxChanges")
    model = alone.model
    used = {site for job in model.jobs for task in tasks_of(job) for site in sites_of(task)}
    shifts = (shift for vehicle in model.vehicles for shift in vehicle.shift)
    used |= {stop.locationId for shift in shifts for stop in (shift.shiftStart, shift.shiftEnd)}
    del model.locations[:]
    model.locations.extend(each for each in request.model.locations if each.id in used)
    return alone
