"""A customer's minutes and loads, which may have columns of their own for some weekdays."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from ndd.v1.model_pb2 import Job
from ndd_client.sheets.context import Context
from ndd_client.sheets.grids import Cell
from ndd_client.sheets.headers import Column, unit_and_weekdays
from ndd_client.sheets.tables import Row, Table

_LONG_VISIT = 4 * 60


class QuantityReader:
    """It gives each amount on all seven weekdays, from the first working one."""

    def __init__(self, table: Table, context: Context) -> None:
        self._context = context
        # A column for fewer weekdays is read later, and so replaces the others.
        self._columns = sorted(
            (each for each in table.positions if each.field in ("minutes", "deliver", "collect")),
            key=lambda column: -len(unit_and_weekdays(column.qualifier)[1] or range(8)),
        )

    def warn_of_idle_columns(self, table: Table, works_nights: bool) -> None:
        """Warns of those for weekdays on which no visit is made."""
        reach = self._context.calendar.week_length + works_nights
        for column in self._columns:
            _, weekdays = unit_and_weekdays(column.qualifier)
            days = [*map(self._context.days_from_first_weekday, weekdays)]
            if days and min(days) >= reach and any(row.is_filled(*column) for row in table.rows):
                table.warn(column, "it has no effect, since that is no working day")

    def minutes(self, row: Row) -> list[float]:
        return self._read(row, "minutes", self._minutes).get("", [0.0] * 7)

    def loads(self, row: Row, field: str) -> dict[str, list[float]]:
        """Gives the amounts by their units."""
        return self._read(row, field, self._load) if row.table.has(field) else {}

    def _read(
        self, row: Row, field: str, read: Callable[[Row, Column], float | None]
    ) -> dict[str, list[float]]:
        found: dict[str, list[float]] = {}
        for column in self._columns:
            if column.field == field and (amount := read(row, column)) is not None:
                unit, weekdays = unit_and_weekdays(column.qualifier)
                amounts = found.setdefault(unit, [0.0 if weekdays else amount] * 7)
                for from_monday in weekdays:
                    amounts[self._context.days_from_first_weekday(from_monday)] = amount
        return found

    def _load(self, row: Row, column: Column) -> float | None:
        unit, _ = unit_and_weekdays(column.qualifier)
        parse: Callable[[Cell], float] = partial(self._context.amounts.number, unit=unit)
        return row.read(column.field, parse, column.qualifier)

    def _minutes(self, row: Row, column: Column) -> float | None:
        table, qualifier = row.table, column.qualifier
        minutes = self._context.read_duration(row, "minutes", "minutes", qualifier)
        if (minutes or 0) >= _LONG_VISIT and not (table.is_exact(*column) or table.unit(*column)):
            advice = f"if it counts seconds, add {table.flag(column, 'minutes seconds')}"
            message = f"it is read as {minutes:g} minutes; {advice}"
            row.warn_once("minutes", message, qualifier, kind="long")
        return minutes


def add_quantity(
    task: Job.Task, dimension: str, amounts: Sequence[float], vehicles: Sequence[str] = ()
) -> list[Job.Task.Attribute]:
    """Adds an attribute for the commonest of the weekdays' amounts, and one for each other."""
    is_constant = amounts.count(amounts[0]) == len(amounts)
    usual, *others = amounts[:1] if is_constant else [a for a, _ in Counter(amounts).most_common()]
    add = partial(task.attributes.add, dimensionId=dimension, vehicleIds=vehicles)
    return [
        add(quantity=usual),
        *(
            add(quantity=other, weekdays=[day for day, own in enumerate(amounts) if own == other])
            for other in others
        ),
    ]
