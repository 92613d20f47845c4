"""Reads a model's dimensions and its calendar."""

import contextlib
import datetime
import re
from collections.abc import Sequence

from ndd.v1 import model_pb2
from ndd_server.errors import Finding
from ndd_server.model.calendar import Calendar
from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.checks.names import Names
from ndd_server.model.checks.numbers import upper_bound
from ndd_server.model.problem import Dimension, DimensionKind

SECONDS_IN = {"SECONDS": 1.0, "MINUTES": 60.0, "HOURS": 3600.0, "DAYS": 86400.0}
KILOMETRES_IN = {"KILOMETRES": 1.0, "MILES": 1.609344}
_NO_DAYS: frozenset[int] = frozenset()


class Dimensions:
    def __init__(self, config: model_pb2.DimensionConfiguration, path: FieldPath) -> None:
        self.names = Names("dimension")
        self.all: list[Dimension] = []
        self.slack_max: list[float] = []
        self.tardy_max: list[float] = []
        # Road values that have no dimension of their own kind come in minutes and kilometres.
        self.unit_seconds = SECONDS_IN["MINUTES"]
        self.unit_kilometres = KILOMETRES_IN["KILOMETRES"]
        if config.HasField("timeConfig"):
            self.unit_seconds = self._add_measured(
                config.timeConfig, DimensionKind.TIME, SECONDS_IN, path.at("timeConfig")
            )
        if config.HasField("distanceConfig"):
            self.unit_kilometres = self._add_measured(
                config.distanceConfig,
                DimensionKind.DISTANCE,
                KILOMETRES_IN,
                path.at("distanceConfig"),
            )
        self.capacities = range(len(self.all), len(self.all) + len(config.capacityDimensions))
        for index, capacity in enumerate(config.capacityDimensions):
            here = path.at("capacityDimensions", index)
            self._add(capacity, DimensionKind.CAPACITY, capacity.units, here)
        self.week_length = config.weekLength
        self.period_length = config.periodLength
        self.has_calendar = _check_calendar(config.weekLength, config.periodLength, path)
        self.calendar_fields: dict[str, Finding] = {}
        holidays = self.read_days(config.holidays, path, "holidays")
        self.calendar = Calendar(config.weekLength, _read_first_date(config, path), holidays)

    @property
    def has_time(self) -> bool:
        """Whether there is a time dimension, which is then the first."""
        return bool(self.all) and self.all[0].kind is DimensionKind.TIME

    def read_days(
        self, numbers: Sequence[int], path: FieldPath, field: str, declared_as: str = ""
    ) -> frozenset[int]:
        """Weekdays if the field's name says so."""
        if not (numbers and self.has_calendar):
            return _NO_DAYS
        self.note_use(path, field, declared_as)
        by_weekday = "weekday" in field.lower()
        noun, count = ("weekday", self.week_length) if by_weekday else ("day", self.period_length)
        for index, number in enumerate(numbers):
            if not 0 <= number < count:
                path.at(field, index).error(
                    "DAY_OUT_OF_RANGE", f"{noun} {number} is not in 0 to {count - 1}"
                )
        return frozenset(numbers)

    def note_use(self, path: FieldPath, field: str, declared_as: str = "") -> None:
        """Keeps the refusal for a backend that cannot honour one of our own fields.

        A backend declares it by its name, unless an earlier field has that name too.
        """
        if (name := declared_as or field) not in self.calendar_fields:
            self.calendar_fields[name] = path.at(field).finding(
                "UNSUPPORTED_FIELD", f"this server's backend cannot honour {field}; leave it out"
            )

    def note_timed_use(self, path: FieldPath, field: str) -> None:
        """Notes the use of a field that needs a time dimension."""
        self.note_use(path, field)
        if not self.has_time:
            path.at(field).error("MISSING_FIELD", "it needs dimensions.timeConfig")

    def _add_measured(
        self,
        config: model_pb2.InternalDimension,
        kind: DimensionKind,
        units: dict[str, float],
        path: FieldPath,
    ) -> float:
        unit = model_pb2.InternalDimension.eMeasurementUnit.Name(config.measurementUnit)
        self._add(config, kind, unit, path)
        if unit not in units:
            path.at("measurementUnit").error(
                "WRONG_UNIT",
                f"{unit} does not measure {kind.name.lower()}; use one of {', '.join(units)}",
            )
        return units.get(unit, 1.0)

    def _add(
        self,
        config: model_pb2.InternalDimension | model_pb2.CapacityDimension,
        kind: DimensionKind,
        unit: str,
        path: FieldPath,
    ) -> None:
        path.named("dimension", config.id)
        self.names.declare(config.id, len(self.all), path)
        self.all.append(Dimension(config.id, kind, unit))
        self.slack_max.append(upper_bound(config.slackMax, path, "slackMax"))
        self.tardy_max.append(upper_bound(config.tardyMax, path, "tardyMax"))


def _read_first_date(
    config: model_pb2.DimensionConfiguration, path: FieldPath
) -> datetime.date | None:
    if not config.HasField("firstDate"):
        return None
    fault = "is no date of the form YYYY-MM-DD"
    with contextlib.suppress(ValueError, OverflowError):
        if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", config.firstDate):
            date = datetime.date.fromisoformat(config.firstDate)
            fault = "starts a period that ends after the year 9999"
            Calendar(max(config.weekLength, 1), date).date(max(config.periodLength - 1, 0))
            if config.weekLength <= 7:
                return date
            fault = f"needs a weekLength of at most 7, and it is {config.weekLength}"
    path.at("firstDate").error("BAD_DATE", f"{quote(config.firstDate)} {fault}")
    return None


def _check_calendar(week: int, period: int, path: FieldPath) -> bool:
    for field, days in (("weekLength", week), ("periodLength", period)):
        if days < 1:
            path.at(field).error("BAD_PERIOD", f"{field} is {days}, and must be at least 1")
    if week < 1 or period < 1:
        return False
    if period % week:
        path.at("periodLength").error(
            "BAD_PERIOD", f"periodLength {period} is not a multiple of weekLength {week}"
        )
    return period % week == 0
