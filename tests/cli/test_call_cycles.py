"""Call cycles as a planner sees them, from one plan to the next."""

from google.protobuf import json_format
from playwright.sync_api import expect

from tests import builders
from tests.builders import job
from tests.cli.months import COUNTED


def test_the_report_shows_a_year_by_its_weeks(open_report, save):
    def every(weeks):
        return {"frequencyType": "CUSTOM", "everyWeeks": weeks}

    jobs = [
        job("Inn", "A", frequency="TWICE_A_WEEK"),
        job("Mill", "B", profile=every(6), daysSinceVisit=35),
        job("Lift", "C", profile=every(104), daysSinceVisit=7),
    ]
    request = builders.request(builders.model(jobs, week=5, period=260))
    request.model.dimensions.firstDate = "2027-01-04"
    page = open_report("optimise", save(json_format.MessageToDict(request)), *COUNTED)
    expect(page.locator("#figures")).to_contain_text("2 of 2")
    expect(page.locator("#figures")).to_contain_text("1 not due")
    expect(page.locator("#nominated th.visit")).to_have_count(52)
    expect(page.locator("#nominated .dot")).to_have_count(104 + 9)
    lift = page.locator("#nominated tr", has_text="Lift")
    expect(lift).to_contain_text("every 104 weeks · not due")
    expect(lift).to_contain_text("Mon 25 Dec 2028")
    page.get_by_role("group", name="Weeks").get_by_role("button", name="Week 10,").click()
    expect(page.locator("#workload .day").first).to_contain_text("Mon 8")
    expect(page.locator("#workload .day")).to_have_count(5)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
