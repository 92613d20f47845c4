"""Reads how often a job is visited."""

from itertools import compress

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath
from ndd_server.model.patterns import any_weekdays, one_of
from ndd_server.model.problem import Pattern, Profile
from ndd_server.model.readers.context import Reading

_WEEKLY_VISITS = {
    model_pb2.Profile.ONCE_A_WEEK: 1,
    model_pb2.Profile.TWICE_A_WEEK: 2,
    model_pb2.Profile.THREE_TIMES_A_WEEK: 3,
    model_pb2.Profile.FOUR_TIMES_A_WEEK: 4,
    model_pb2.Profile.FIVE_TIMES_A_WEEK: 5,
    model_pb2.Profile.SIX_TIMES_A_WEEK: 6,
    model_pb2.Profile.SEVEN_TIMES_A_WEEK: 7,
}
_WEEKS_APART = {model_pb2.Profile.EVERY_SECOND_WEEK: 2, model_pb2.Profile.ONCE_A_MONTH: 4}


def read_profile(reading: Reading, part: model_pb2.Profile, path: FieldPath) -> Profile:
    if not reading.dimensions.has_calendar:
        return one_of([])
    if part.frequencyType == model_pb2.Profile.CUSTOM:
        return reading.intern(_read_cycles(reading, part, path))
    week, period = reading.dimensions.week_length, reading.dimensions.period_length
    name = model_pb2.Profile.eFrequency.Name(part.frequencyType)
    if weekly := _WEEKLY_VISITS.get(part.frequencyType):
        profile, visits = any_weekdays(weekly, week, period), weekly * period // week
        if weekly > week:
            path.at("frequencyType").error(
                "PROFILE_MISFIT", f"{name} does not fit in a weekLength of {week}"
            )
    else:
        span = min(_WEEKS_APART[part.frequencyType] * week, period)
        patterns = (tuple(range(first, period, span)) for first in range(span))
        profile = one_of(patterns)
        visits = profile.most_visits
    if part.allowableCycles:
        path.at("allowableCycles").warn(
            "NO_EFFECT", f"allowableCycles count only with CUSTOM, and the frequency is {name}"
        )
    if part.numVisits not in (0, visits):
        path.at("numVisits").warn(
            "NO_EFFECT", f"numVisits is {part.numVisits}, but {name} makes {visits} in the period"
        )
    return reading.intern(profile)


def weeks_apart(part: model_pb2.Profile) -> int:
    return _WEEKS_APART.get(part.frequencyType, 0)


def _read_cycles(reading: Reading, part: model_pb2.Profile, path: FieldPath) -> Profile:
    if not part.allowableCycles:
        path.at("allowableCycles").error("BAD_CYCLE", "a CUSTOM profile needs at least one cycle")
    period = reading.dimensions.period_length
    all_days = reading.intern(tuple(range(period)))
    visits = part.numVisits if part.HasField("numVisits") else None
    patterns: set[Pattern] = set()
    for index, cycle in enumerate(part.allowableCycles):
        reading.check_deadline()
        flags = cycle.visitProfile
        if len(flags) != period:
            fault = f"has {len(flags):,} days, but periodLength is {period}"
        elif not (days := tuple(compress(all_days, flags[:]))):
            fault = "has no visit"
        elif visits is not None and len(days) != visits:
            fault = f"has {len(days)} visits, but numVisits is {visits}"
        else:
            patterns.add(reading.intern(days))
            continue
        here = path.at("allowableCycles", index).at("visitProfile")
        here.error("BAD_CYCLE", f"the cycle {fault}")
    return one_of(patterns)
