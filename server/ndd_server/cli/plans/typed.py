"""The cells of a planner's sheets, as they were typed."""

from collections.abc import Iterable

from ndd_client.sheets import Sheets
from ndd_client.sheets.tables import Row, as_text


class Typed:
    def __init__(self, sheets: Sheets | None) -> None:
        self._customers: dict[str, Row] = {}
        self._vehicles: dict[str, Row] = {}
        if sheets:
            model, rows = sheets.request.model, sheets.rows
            self._customers = {j.id: row for j, row in zip(model.jobs, rows["jobs"], strict=True)}
            ids = (vehicle.id for vehicle in model.vehicles)
            self._vehicles = dict(zip(ids, rows["vehicles"], strict=True))
        self.own_penalties = {
            job for job, row in self._customers.items() if row.is_filled("penalty")
        }

    def of_customer(self, job_id: str, fields: Iterable[str]) -> str:
        """Such as "Customers, row 12 (hours: 7pm-10pm)". It is empty if those cells are."""
        return _quoted(self._customers.get(job_id), set(fields))

    def of_vehicle(self, vehicle_id: str, fields: Iterable[str]) -> str:
        return _quoted(self._vehicles.get(vehicle_id), set(fields))


def _quoted(row: Row | None, fields: set[str]) -> str:
    if row is None:
        return ""
    table = row.table
    cells = [
        f"{_header(table.label(column))}: {as_text(row.raw(*column))}"
        for column in sorted(table.positions, key=table.positions.__getitem__)
        if column.field in fields and row.is_filled(*column)
    ]
    return f"{table.name}, row {row.number} ({'; '.join(cells)})" if cells else ""


def _header(label: str) -> str:
    """A column's label is such as "G (hours)"."""
    return label.partition(" ")[2][1:-1]
