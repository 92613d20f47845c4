"""Puts what the trials have shown of one customer into a planner's words."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ndd.v1.model_pb2 import Job
from ndd_client.standing_days import listing
from ndd_server.cli.plans.left_out import LeftOut
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.what_if import customer_limits as customers
from ndd_server.cli.what_if import shift_limits as shifts
from ndd_server.cli.what_if.limits import Fact, Limit, Way

Lifted = tuple[Limit, ...]

_MOST_VEHICLES_QUOTED = 2


class Opening(NamedTuple):
    lifted: Lifted
    way: Way


def explanation(
    measures: Measures,
    job: Job,
    alone: Sequence[Opening] | None,
    beside: Sequence[Opening],
    advice: list[str],
) -> LeftOut:
    """`alone` is None for a customer who can be served in an empty plan."""
    noun, causes = measures.vehicle_noun, beside if alone is None else alone
    if alone is not None and not alone:
        why = f"No {noun} can serve it, even with nothing else to do and all day to do it."
        return _out_of_reach(measures, job, why)
    facts = [
        (limit, way, limit.fact(way, alone is not None))
        for lifted, way in causes
        for limit in lifted
    ]
    facts = [each for each in facts if any(each[2])]
    # A shift's limit says which end of the customer's hours is at fault.
    has_edge = any(isinstance(each, shifts.ShiftLimit) and fact.lead for each, _, fact in facts)
    said = [fact for limit, _, fact in facts if not (has_edge and type(limit) is customers.Hours)]
    why = _sentence(said, noun, alone is not None)
    is_too_far = alone and [type(limit) for limit, *_ in facts] == [shifts.ShiftEnd]
    if is_too_far and beside and not advice:
        return _out_of_reach(measures, job, why)
    # The row to quote is that of the vehicle which the advice names.
    in_plan = {limit: way for lifted, way in beside for limit in lifted}
    words = ", or ".join(advice)
    return LeftOut(
        job.id,
        why,
        f"{words[0].upper()}{words[1:]}." if words else "",
        _cells(measures, job, [(limit, in_plan.get(limit, way)) for limit, way, _ in facts]),
    )


def _out_of_reach(measures: Measures, job: Job, why: str) -> LeftOut:
    fields = "latitude", "longitude", "coordinates", "minutes"
    cells = measures.typed.of_customer(job.id, fields)
    return LeftOut(job.id, f"{why} Are its coordinates and minutes right?", cells=cells)


def _cells(measures: Measures, job: Job, causes: Sequence[tuple[Limit, Way]]) -> str:
    typed, fields = measures.typed, defaultdict[str, list[str]](list)
    for limit, way in causes:
        for vehicle_id in way.vehicles[:1] if limit.vehicle_fields else ():
            fields[vehicle_id] += limit.vehicle_fields
    rows = [typed.of_customer(job.id, (f for limit, _ in causes for f in limit.customer_fields))]
    rows += [typed.of_vehicle(*each) for each in fields.items()][:_MOST_VEHICLES_QUOTED]
    return "; ".join(filter(None, rows))


def _sentence(facts: Sequence[Fact], noun: str, is_alone: bool) -> str:
    leads, buts, asides = (
        [*dict.fromkeys(filter(None, (fact[part] for fact in facts)))] for part in range(3)
    )
    if (
        len(full := [each for each in buts if each.startswith(f"no {noun} has ")]) > 1
        and not is_alone
    ):
        buts = [
            f"no {noun} has both the time and the room left for it",
            *(b for b in buts if b not in full),
        ]
    if others := [each for each in buts if not each.startswith("is ")]:
        # Beside a clause about a vehicle, one with no subject would seem to be about that too.
        leads, buts = leads + [each for each in buts if each not in others], others
    if is_alone and not buts and len(leads) > 1:
        buts = [leads.pop()]
    if not buts and leads and is_alone:
        is_about_times = leads[0].startswith(("is open", "is pinned"))
        buts = [f"no {noun} can be there then"] * is_about_times
    elif not buts:
        buts = [f"no {noun} has room for it" + " beside the others" * (not leads)]
    words = ", but ".join(filter(None, (listing(leads), listing(buts))))
    words = "it " * words.startswith(("is ", "may ", "has ")) + words
    return f"{words[0].upper()}{words[1:]}." + f" {listing(asides)}." * bool(asides)
