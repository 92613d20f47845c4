import pytest
from playwright.sync_api import expect

from ndd_server.cli.main import main
from tests.cli.conftest import chromium
from tests.cli.report.rounds import customers, vans, write_plan, write_sheets


@pytest.fixture(scope="package")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="package")
def month_files(server, tmp_path_factory):
    """Three vans each have one weekly route of 19 stops, and one of them has a holiday."""
    folder, rows = tmp_path_factory.mktemp("month"), customers(57)
    for row in rows:
        row["name"] = row["name"].replace("Murphy's Pharmacy", "Murphy's Bakery")
    rows[0]["name"], rows[1]["name"] = "O'Brien's", "Murphy's Pharmacy Swords"
    rows[20]["name"] = "Ó Súilleabháin & Co-op"
    for at, row in enumerate(rows[2:8]):  # These share one door, or nearly so.
        row |= {"latitude": 53.35 + at // 3 / 1e4, "longitude": -6.26}
    fleet = vans(4, hours="07:00-19:00", **{"break": "12:00-12:30"})
    fleet[1]["name"] = "The refrigerated Transit 2"
    settings = {"first_date": "2027-03-01", "holidays": "2027-03-17", "weeks": 4, "reloads": "yes"}
    routes = {
        (5 * week + day, fleet[van]["name"]): rows[19 * van : 19 * van + 19]
        for week in range(4)
        for van, day in enumerate((0, 0, 4))
    }
    arguments = [
        *("evaluate", write_sheets(folder, rows, fleet, **settings)),
        *("--plan", write_plan(folder, routes), "--server", server.address),
        *("--report", folder / "plan.html", "--driver-sheets", folder / "drivers.html"),
    ]
    assert main([*map(str, arguments)]) == 0
    return folder


@pytest.fixture
def month(tab, month_files):
    tab.goto((month_files / "plan.html").as_uri())
    expect(tab.locator("body[data-plan]")).to_be_visible()
    return tab
