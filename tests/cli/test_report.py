"""The report, in real Chromium."""

import json
import math
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from ndd_client import Client, SolveOptions
from ndd_client.calendar import Calendar
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.report.data import Encoder
from ndd_server.cli.report.page import Report
from tests.client.models import EXAMPLE, as_request, example_request, paper_request
from tests.random_models import random_request
from tests.shared_data import shared_path


def test_choosing_a_point_by_mouse_or_keyboard_shows_that_plan(open_report):
    page = open_report("optimise", EXAMPLE, "--max-iterations", 3000, "--time-limit", 120, "--json")
    objectives = [point["objectives"] for point in json.loads(page.outcome.out)["frontier"]]
    points = page.locator(".point")
    expect(points).to_have_count(len(objectives))
    points.last.click()
    for number in range(len(objectives), 0, -1):
        cost, peak = objectives[number - 1]
        expect(page.locator("body")).to_have_attribute("data-plan", str(number))
        assert shown_number(page.locator("#figures .value").first) == pytest.approx(cost, abs=0.01)
        assert shown_number(page.locator("#workload-hint")) == pytest.approx(peak, abs=0.51)
        page.keyboard.press("ArrowLeft")

    day = page.locator(".day:has(i)").last
    day.press("Enter")
    expect(day).to_be_focused()
    name = Calendar.of(example_request().model).name(int(day.get_attribute("data-key")))
    expect(page.locator("button.lane").first).to_contain_text(name)
    expect(page.locator("#map .route")).to_have_count(page.locator("button.lane").count())
    page.get_by_label("Find").fill("platform")
    expect(page.locator("#nominated .dot")).to_have_count(6)
    visit = page.locator("#nominated .dot").last
    visit.click()
    expect(page.locator("button.lane")).to_contain_text(visit.get_attribute("title"))
    expect(page.locator("#stops")).to_contain_text("Deliver Platform Beans")


def shown_number(locator):
    return float(re.search(r"\d[\d,]*(\.\d+)?", locator.inner_text())[0].replace(",", ""))


def test_the_timeline_has_the_waits_and_breaks(open_report, save):
    page = open_report("evaluate", save(paper_request()))
    assert [block.get_attribute("title") for block in page.locator(".track i").all()] == [
        "08:00\u201308:30 Drive, 30 min",
        "08:30\u201309:00 Wait, 30 min",
        "09:00\u201309:10 near! at near",
        "09:10\u201309:30 Drive, 20 min",
        "09:30\u201309:45 Break, 15 min",
        "09:45\u201310:05 Drive, 20 min",
        "10:05\u201310:15 far! at far",
        "10:15\u201311:05 Drive, 50 min",
    ]
    expect(page.locator("#figures")).to_contain_text("1,140.00")
    expect(page.locator("#left-out")).to_contain_text(re.compile("huge.*capacity", re.I))
    expect(page.locator("#frontier")).to_be_hidden()
    page.set_viewport_size({"width": 80, "height": 300})
    expect(page.locator(".axis .track span")).to_have_count(2)


def test_ids_full_of_markup_stay_text(open_report, save):
    names = {
        "near": "</script><script>document.title='run'</script>",
        "far": "<img src=x onerror=alert(1)>$script",
        "huge": "\"'><!--&amp;\u2028",
        "van": "<b>__proto__</b>",
    }
    page = open_report("evaluate", save(paper_request(**names), "<i>&amp;.json"))
    assert page.title().startswith("<i>&amp;.json")
    assert page.locator("#nominated td:first-child").all_text_contents() == [*names.values()][:3]
    expect(page.locator("#vehicle option").last).to_have_text(names["van"])
    expect(page.locator("img, b, h1 i")).to_have_count(0)
    policy = page.locator("meta[http-equiv]").get_attribute("content")
    assert policy.startswith("default-src 'none'")
    assert "unsafe" not in policy


def test_a_leg_follows_its_roads_shape(browser, server, tmp_path):
    request = as_request(paper_request())
    with Client(server.address) as client:
        plan = client.evaluate(request)
    road = plan.routes[0].interStops[0].routeSegments
    del road[:]
    for step in range(3001):  # an arch from the depot to the first stop
        road.add(longitude=step / 100, latitude=10 * math.sin(math.pi * step / 3000))
    report = Report("road", Measures(request), ())
    report.add(plan)
    (tmp_path / "road.html").write_bytes(report.html())
    with browser.new_page() as page:
        page.goto((tmp_path / "road.html").as_uri())
        points = page.locator("#map .route").get_attribute("points").split()
    assert 50 < len(points) < 150
    assert points[0] == points[-1]


def test_a_broken_plan_says_so(open_report, save):
    document = paper_request()
    document["routes"][0]["taskId"].reverse()
    document["model"]["jobs"][0]["dropoffTask"]["attributes"][0]["windows"][0]["end"] = 560
    page = open_report("evaluate", save(document))
    expect(page.locator("#broken")).to_contain_text("Too late")
    expect(page.locator("#stops")).to_contain_text("35 min late")


@pytest.mark.parametrize("with_jobs", [True, False])
def test_a_model_with_no_time_distance_or_geocodes(open_report, save, with_jobs):
    job = {
        "id": "job",
        "penalty": 9,
        "profile": {"frequencyType": "ONCE_A_WEEK"},
        "dropoffTask": {"taskId": "task", "locationId": "here"},
    }
    shift = {"shiftStart": {"locationId": "here"}}
    model = {
        "dimensions": {"weekLength": 1, "periodLength": 1},
        "locations": [{"id": "here"}],
        "jobs": [job] if with_jobs else [],
        "vehicles": [{"id": "van", "classId": "c", "costClassId": "c", "shift": [shift]}],
        "vehicleClasses": [{"id": "c"}],
        "vehicleCostClasses": [{"id": "c", "fixedCost": 1}],
    }
    page = open_report("optimise", save(model), "--max-iterations", 50)
    expect(page.locator("#map")).to_contain_text("no geocodes")
    expect(page.locator("button.lane")).to_have_count(int(with_jobs))
    assert not re.search("NaN|undefined|Infinity|null", page.locator("main").inner_text())


@pytest.mark.parametrize("seed", range(6))
def test_any_mix_of_features_makes_a_sound_page(open_report, tmp_path, seed):
    (tmp_path / "request.pb").write_bytes(random_request(seed).SerializeToString())
    limits = ["--max-iterations", 100, "--time-limit", 120]
    page = open_report("optimise", "request.pb", *limits, "--point", "knee", "--csv", "plan.csv")
    assert page.outcome.status == 0
    for lane in page.locator("button.lane").all()[:1]:
        lane.click()
    assert not re.search(r"\b(NaN|undefined|null)\b", page.locator("main").inner_html())


def test_a_national_plan_keeps_the_page_small(open_report):
    ireland = shared_path("data/requests/ireland-pubs.json")
    limits = ["--max-iterations", 100, "--max-frontier-size", 1, "--time-limit", 300]
    page = open_report("optimise", ireland, *limits)
    assert Path("plan.html").stat().st_size < 600_000
    page.get_by_role("button", name="Show all").click()
    page.locator("#nominated").get_by_role("button", name="Next").click()
    expect(page.locator("#nominated .pager")).to_contain_text("26\u201350 of 2,418")
    assert page.locator("*").count() < 25_000


@pytest.mark.parametrize("dimension", ["time", "distance", "load"])
@pytest.mark.parametrize("over", ["DAYS", "ROUTES"])
def test_workloads_add_up_to_the_solvers_peak(server, dimension, over):
    request = example_request()
    request.options.MergeFrom(SolveOptions(balanceDimensionId=dimension, balanceOver=over))
    with Client(server.address) as client:
        point = client.optimise(request, SolveOptions(maxIterations=100)).most_balanced()
        found = Encoder(Measures(request)).objectives(client.evaluate(point), None)
    assert found == pytest.approx({"cost": point.cost, "peak": point.peak_workload}, rel=1e-4)
