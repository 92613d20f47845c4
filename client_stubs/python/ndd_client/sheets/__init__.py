"""Reads a planner's spreadsheets. Workbooks need the `sheets` extra; CSV needs nothing."""

from ndd_client.sheets.faults import Fault, SheetError
from ndd_client.sheets.grids import File
from ndd_client.sheets.last_plan.baseline import LastPlan, read_baseline
from ndd_client.sheets.plans import read_plan
from ndd_client.sheets.request import Sheets, read_sheets

__all__ = [
    "Fault",
    "File",
    "LastPlan",
    "SheetError",
    "Sheets",
    "read_baseline",
    "read_plan",
    "read_sheets",
]
