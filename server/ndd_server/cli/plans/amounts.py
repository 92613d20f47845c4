"""Quantities and lengths of time, as they stand in a sentence."""

from collections.abc import Sequence

from ndd_client.standing_days import listing
from ndd_server.cli.plans.measures import Measures

_MOST_NAMED = 4


def quantity(value: float, unit: str = "") -> str:
    return f"{f'{value:,.2f}'.rstrip('0').rstrip('.')} {unit}".strip()


def load(value: float, dimension: str, measures: Measures) -> str:
    return quantity(value, measures.units[dimension] or dimension)


def length(value: float, measures: Measures) -> str:
    """Such as "45 min", "8 h" or "8 h 20 min"."""
    hours, minutes = divmod(measures.minutes(value), 60)
    return " ".join([f"{hours} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes or not hours))


def some(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    """Lists a few names, and counts the rest."""
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return listing(names)


def dates(days: Sequence[int], measures: Measures) -> str:
    """Names ascending days. Three or more in a row go by the first and the last."""
    runs: list[list[str]] = []
    for at, day in enumerate(days):
        if not at or days[at - 1] != day - 1:
            runs.append([])
        runs[-1].append(measures.calendar.name(day))
    return some([n for run in runs for n in ([f"{run[0]} to {run[-1]}"] if run[2:] else run)])


def weekdays(numbers: Sequence[int], measures: Measures) -> str:
    return listing([f"{measures.calendar.weekday_name(each)}s" for each in numbers])


def weekdays_and_dates(numbers: Sequence[int], days: Sequence[int], measures: Measures) -> str:
    return listing([*filter(None, (weekdays(numbers, measures), dates(days, measures)))])
