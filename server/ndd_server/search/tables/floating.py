"""Builds the tables of the floating jobs' gaps, and of what a baseline promises them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import Pattern, Profile
from ndd_server.search.kernels.data.instance import (
    NONE,
    PROMISED_DAY,
    PROMISED_WEEK,
    FloatingSpec,
)


class FloatingTables:
    def __init__(self, day_count: int) -> None:
        self._day_count = day_count
        self._specs: list[tuple[float, ...]] = []
        self._promises: list[NDArray[np.int32]] = []

    def add(self, profile: Profile) -> tuple[int, Pattern]:
        """Returns the profile's row, and the days that are worth pricing for it."""
        floating, days = profile.floating, profile.days
        assert floating
        least, most = floating.gaps.least, floating.gaps.most
        ends = (floating.first_by - most, floating.last_from + most) if most < math.inf else (0, 0)
        row, score = NONE, 0
        if promise := floating.promise:
            kept_days, kept_weeks = promise.kept_by(profile.cheapest([0.0] * self._day_count))
            row, score = len(self._promises), kept_days * (self._day_count + 1) + kept_weeks
            weeks = np.arange(self._day_count) // promise.week_length
            promised = PROMISED_WEEK * np.isin(weeks, [*promise.weeks]).astype(np.int32)
            promised[[*promise.days]] = PROMISED_DAY
            self._promises.append(promised)
            if kept_days == profile.picks:
                days = tuple(day for day in days if day in promise.days)
        self._specs.append((least, most, floating.first_from, *ends, row, score))
        return len(self._specs) - 1, days

    def tables(self) -> dict[str, NDArray[Any]]:
        promises = np.array(self._promises, np.int32).reshape(-1, self._day_count)
        return {"floating": FloatingSpec.rows(self._specs), "promises": promises}
