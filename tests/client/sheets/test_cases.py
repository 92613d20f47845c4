"""The shared examples of sheets that are easily misread."""

import pytest

from ndd_client.sheets import read_sheets
from tests.client.sheets.reading import faults, quantities, text_file, windows
from tests.shared_data import shared_path


def case(name):
    return shared_path(f"cases/extensions/sheets/{name}")


def read(name):
    return read_sheets(case(name), case("vans.csv") if name.endswith(".csv") else None)


@pytest.mark.parametrize(
    ("name", "starts", "closed"),
    [
        ("twelve-hour.csv", [[(540, 710), (780, 1010)], [(840, 1070)]], []),
        ("blank-weekday.csv", [[(600, 840)]], [0, 1, 2, 3]),
        ("weekday-headers.csv", [[(840, 1020)]], [0, 2, 3, 4]),
        ("window-headers.csv", [[(840, 990)]], []),
        ("osm-hours.csv", [[(540, 1080)], [(540, 1020)]], []),
    ],
)
def test_hours(name, starts, closed):
    sheets = read(name)
    model = sheets.request.model
    assert [windows(job.dropoffTask.attributes[0]) for job in model.jobs] == starts
    assert model.locations[1].closedWeekdays == closed
    assert len(sheets.warnings) == (name == "blank-weekday.csv")


@pytest.mark.parametrize(
    ("name", "customers", "warning"),
    [
        ("not-a-unit.csv", 2, "left out: D (Delivery Zone), E (Pickup No)"),
        ("coordinates-override.csv", 2, ""),
        ("synonym-clash.csv", 1, "column E (@id) is read as id"),
        ("two-line-address.csv", 1, ""),
        ("hidden.xlsx", 3, "1 hidden row"),
        ("checkbox.xlsx", 3, ""),
        ("strict.xlsx", 12, ""),
        ("wide.xlsx", 3, "left out: Distances"),
    ],
)
def test_what_is_read(name, customers, warning):
    sheets = read(name)
    model, warnings = sheets.request.model, " ".join(map(str, sheets.warnings))
    assert len(model.jobs) == customers
    assert all(53 < each.geocode.latitude < 55 for each in model.locations)
    assert warning in warnings
    assert warning or not warnings


def test_loads_and_merged_cells():
    task = read("not-a-unit.csv").request.model.jobs[0].dropoffTask
    assert quantities(task) == {"time": 0, "units": -70}
    model = read("merged.xlsx").request.model
    assert all(job.profile == model.jobs[0].profile for job in model.jobs)
    assert all(job.vehicleRelations.vehicleIds for job in model.jobs)
    assert all(job.dropoffTask.attributes[0].windows for job in model.jobs)
    assert model.vehicles[1].capacities[0] == model.vehicles[0].capacities[0]


def test_what_is_refused():
    assert ["save it again" in fault for fault in faults(read, "zero.xlsx")] == [True] * 3
    (fault,) = faults(read, "n-weekly.csv")
    assert '"2 wk" is ambiguous' in fault
    rest = text_file(case("n-weekly.csv").read_text().replace("2 wk", "1"))
    profiles = [job.profile for job in read_sheets(rest, case("vans.csv")).request.model.jobs]
    assert [each.everyWeeks for each in profiles] == [0, 3, 0, 0, 5, 0]
    assert [each.frequencyType for each in profiles] == [8, 0, 9, 9, 0, 7]
