"""Reads how often a job is visited."""

import math
from itertools import compress
from typing import NamedTuple

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath
from ndd_server.model.checks.sizes import within
from ndd_server.model.gaps import Gaps
from ndd_server.model.patterns import MAX_WEEKDAY_SETS, any_weekdays, one_of
from ndd_server.model.problem import Pattern, Profile
from ndd_server.model.readers.call_cycles import floating_profile, read_every_weeks, read_gaps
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


class Frequency(NamedTuple):
    profile: Profile
    weeks_apart: int = 0
    gaps: Gaps | None = None


def read_frequency(reading: Reading, part: model_pb2.Profile, path: FieldPath) -> Frequency:
    if not reading.dimensions.has_calendar:
        return Frequency(one_of([]))
    gaps, every_weeks = read_gaps(reading, part, path), read_every_weeks(reading, part, path)
    is_custom = part.frequencyType == model_pb2.Profile.CUSTOM
    if is_custom and not part.HasField("everyWeeks"):
        if gaps and not part.allowableCycles:
            return Frequency(reading.intern(floating_profile(reading, part, gaps, path)), 0, gaps)
        return Frequency(reading.intern(_read_cycles(reading, part, path)), 0, gaps)
    week, period = reading.dimensions.week_length, reading.dimensions.period_length
    name = model_pb2.Profile.eFrequency.Name(part.frequencyType)
    weeks_apart = _WEEKS_APART.get(part.frequencyType, every_weeks if every_weeks > 1 else 0)
    if weeks_apart:
        span = min(weeks_apart * week, period)
        profile = one_of(tuple(range(first, period, span)) for first in range(span))
    else:
        profile = any_weekdays(_WEEKLY_VISITS.get(part.frequencyType, 1), week, period)
    if profile.weekly_visits > week:
        path.at("frequencyType").error(
            "PROFILE_MISFIT", f"{name} does not fit in a weekLength of {week}"
        )
    elif gaps and profile.weekly_visits:
        sets = math.comb(week, profile.weekly_visits)
        within(sets, MAX_WEEKDAY_SETS, "sets of weekdays to test for gaps", path)
    if part.allowableCycles and not is_custom:
        path.at("allowableCycles").warn(
            "NO_EFFECT", f"allowableCycles count only with CUSTOM, and the frequency is {name}"
        )
    if part.numVisits not in (0, visits := profile.most_visits):
        name = f"everyWeeks {every_weeks}" if is_custom else name
        path.at("numVisits").warn(
            "NO_EFFECT", f"numVisits is {part.numVisits}, but {name} makes {visits} in the period"
        )
    return Frequency(reading.intern(profile), weeks_apart, gaps)


def _read_cycles(reading: Reading, part: model_pb2.Profile, path: FieldPath) -> Profile:
    if not part.allowableCycles:
        path.at("allowableCycles").error(
            "BAD_CYCLE", "a CUSTOM profile needs at least one cycle, or everyWeeks, or a gap"
        )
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
