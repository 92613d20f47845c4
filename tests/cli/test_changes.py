"""Who a planner is told is affected by a plan."""

from pathlib import Path

import pytest

from tests.cli.test_spreadsheets import csv_rows
from tests.sheets import CUSTOMERS, edited, saved, workbook


@pytest.mark.parametrize(
    ("keep", "changes"),
    [
        ("days", {"A3": ["changed", "Wed", "Thu"]}),
        (
            "days-and-vehicles",
            {
                "007": ["changed", "Mon (Van 1)", "Mon (Van 2)"],
                "A3": ["changed", "Wed (Van 1)", "Thu (Van 1)"],
            },
        ),
    ],
)
def test_another_vehicle_is_a_change_only_if_vehicles_are_kept(ndd, tmp_path, keep, changes):
    customers = edited(CUSTOMERS[:4], (1, "frequency", "weekly"), (3, "frequency", "weekly"))
    week = saved(workbook(customers, settings=[]), tmp_path)
    Path("old.csv").write_text("day,vehicle,id\n0,Van 1,007\n1,Van 1,12\n2,Van 1,A3\n")
    Path("new.csv").write_text("day,vehicle,id\n0,Van 2,007\n1,Van 1,12\n3,Van 1,A3\n")
    flags = "--plan", "new.csv", "--baseline", "old.csv", "--keep", keep, "--csv", "out.csv"
    assert f"from the baseline: {len(changes)} changed\n" in ndd("evaluate", week, *flags).out
    assert {row["job"]: list(row.values())[2:5] for row in csv_rows("out-changes.csv")} == changes
