"""What a planner does with the report and the drivers' sheets, in real browsers."""

import base64
import json
import math
import re
from itertools import pairwise
from pathlib import Path

import pytest
from playwright.sync_api import expect

from ndd_client import Client, SolveOptions
from ndd_server.cli.main import main
from ndd_server.cli.plans.measures import Measures
from tests.cli.firefox import firefox
from tests.cli.report.seeing import pages_of
from tests.cli.test_spreadsheets import QUICK, RELOADS, routes_of
from tests.client.models import EXAMPLE, paper_request
from tests.random_models import random_request
from tests.roads.conftest import monaco_graph, osrm_url  # noqa: F401 (fixtures)
from tests.roads.monaco import addresses
from tests.roads.test_served import monaco_request
from tests.servers import wait_until
from tests.sheets import CUSTOMERS, VEHICLES, edited, saved, workbook


@pytest.fixture
def example(open_report):
    return open_report("optimise", EXAMPLE, "--max-iterations", 3000, "--time-limit", 120, "--json")


@pytest.mark.parametrize("from_sheets", [False, True])
def test_the_chosen_plan_downloads_and_reads_back(open_report, ndd, tmp_path, from_sheets):
    file = saved(workbook(settings=RELOADS), tmp_path) if from_sheets else EXAMPLE
    page = open_report("optimise", file, *QUICK, "--json")
    Path("answer.json").write_text(page.outcome.out)
    last = page.locator(".point").count()
    page.locator("#plan").select_option(index=last - 1)
    expect(page.locator("body")).to_have_attribute("data-plan", str(last))
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    download.value.save_as("chosen.csv")
    assert '"=' not in Path("chosen.csv").read_text("utf-8")
    assert routes_of(ndd("evaluate", file, "--plan", "chosen.csv", "--json")) == routes_of(
        ndd("evaluate", file, "--plan", "answer.json", "--point", last, "--json")
    )


def test_drivers_get_a_page_a_route_from_the_file_and_from_the_report(open_report, tmp_path):
    customers = edited(CUSTOMERS, (4, "hours", "09:00-11:00"), (2, "deliver kg", 700))
    week = saved(workbook(customers, VEHICLES[:2], RELOADS), tmp_path)
    Path("plan.csv").write_text(
        "date,vehicle,task\n"
        + "".join(f"2027-03-23,Van 1,{task}\n" for task in ("load A4", "A4", "load 12", "12"))
        + "2027-03-24,Van 1,007\n"
    )
    page = open_report("evaluate", week, "--plan", "plan.csv", "--driver-sheets", "drivers.html")
    page.evaluate("() => { window.print = () => {}; }")
    page.get_by_role("button", name="Print drivers").click()
    _, wednesday = from_report = pages_of(page.pdf())
    assert "Running cost" in pages_of(page.pdf())[0]
    with page.context.browser.new_page() as other:
        other.goto(Path("drivers.html").resolve().as_uri())
        alone = pages_of(other.pdf())
    assert [each.replace(" ", "") for each in alone] == [
        each.replace(" ", "") for each in from_report
    ]
    assert wednesday.startswith("Wed 24 Mar 2027 · Van 1")
    assert re.match(
        "Tue 23 Mar 2027 · Van 1.*Load at Depot.*260 kg.*Bridge Bakery.*09:00-11:00 260 kg"
        ".*Reload at Depot.*12:00\u201312:30 Break.*=Smith; Sons 12:30-16:00 700 kg <b>The",
        alone[0],
    )


def test_the_printed_report_has_every_customer_and_no_buttons(open_report, tmp_path):
    customers = [CUSTOMERS[0][1:4], *([f"Shop{n}x", 53.9, -1 - n / 500] for n in range(60))]
    page = open_report("optimise", saved(workbook(customers), tmp_path), *QUICK)
    printed = " ".join(pages_of(page.pdf())).partition("Standing days")[2]
    assert len(set(re.findall(r"Shop\d+x", printed))) == 60
    assert "Previous" not in printed


def test_penalties_stand_apart_and_the_shift_has_its_length(open_report, save):
    page = open_report("evaluate", save(paper_request()))
    figures = " ".join(page.locator("#figures").inner_text().split())
    assert "Running cost 140.00 Penalties 1,000.00" in figures
    assert "Busiest day 140 min Longest shift 3 h 05" in figures
    expect(page.locator("#workload-hint")).to_contain_text("without waits and breaks")


def test_a_customer_is_found_without_accents_marked_and_kept_on_reload(open_report, tmp_path):
    page = open_report("optimise", saved(workbook(), tmp_path), *QUICK)
    page.get_by_label("Find").fill("CAFE")
    page.locator("#nominated .dot").last.click()
    for _ in range(2):
        row = page.locator("#stops .marked")
        expect(row).to_contain_text("Café Ouse")
        expect(page.locator("#map .marked")).to_have_text("Café Ouse")
        badge = page.locator("#map .stop", has_text="Café").locator("text")
        expect(badge).to_have_text(row.locator(".turn").inner_text())
        expect(page.locator("#nominated tbody tr")).to_have_count(1)
        page.reload()
    page.set_viewport_size({"width": 360, "height": 700})
    for part in ("html", "#stops .scroll"):
        assert page.locator(part).evaluate("(node) => node.scrollWidth <= node.clientWidth")


def test_a_click_takes_the_nearest_plan_and_shows_what_differs(example):
    points = json.loads(example.outcome.out)["frontier"]
    example.set_viewport_size({"width": 260, "height": 2000})  # so that the points overlap
    example.reload()
    expect(example.locator(".point")).to_have_count(len(points))
    for index in [*range(1, len(points)), 0]:
        boxes = (each.bounding_box() for each in example.locator(".point circle").all())
        spots = [(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes]
        assert min(math.dist(*pair) for pair in pairwise(spots)) < 12
        example.mouse.click(*(spot := spots[index]))
        there = "|".join(
            str(at + 1) for at, each in enumerate(spots) if math.dist(each, spot) < 2.5
        )
        expect(example.locator("body")).to_have_attribute("data-plan", re.compile(f"^({there})$"))
    example.locator("#plan").select_option(index=len(points) - 1)
    ends = [
        {(task, each["dayIndex"]) for each in points[at]["taskSequence"] for task in each["taskId"]}
        for at in (0, -1)
    ]
    moved = {task for task, _ in ends[0] ^ ends[1] if task.startswith("Deliver")}
    expect(example.locator("#differences-summary")).to_contain_text(f"for {len(moved)} customer")
    expect(example.locator("#differences-by-day tbody tr")).not_to_have_count(0)
    assert not re.search("knee|peak", example.locator("body").inner_text())


def test_few_presses_of_tab_go_through_the_page(example):
    presses = 0
    while presses < 50 and not example.locator("#nominated td :focus").count():
        example.keyboard.press("Tab")
        presses += 1
    assert presses <= 20
    example.keyboard.press("ArrowDown")
    expect(example.locator("#nominated tbody tr").nth(1).locator(":focus")).to_have_count(1)
    example.keyboard.press("Tab")
    expect(example.locator("#nominated :focus")).to_have_count(0)


def test_with_a_baseline_the_chart_counts_changed_customers(open_report, ndd):
    ndd("optimise", EXAMPLE, "--max-iterations", 1, "--max-frontier-size", 1, "--csv", "old.csv")
    flags = ("--baseline", "old.csv", "--trade-off", "changes", "--json")
    page = open_report("optimise", EXAMPLE, *QUICK, *flags)
    changed = round(json.loads(page.outcome.out)["frontier"][0]["objectives"][1])
    assert changed > 0
    expect(page.locator("#frontier")).to_contain_text("Customers changed")
    expect(page.locator("#changes-summary")).to_contain_text(f"{changed} changed")
    expect(page.locator("#changes tbody tr")).to_have_count(min(changed, 25))


def test_routes_follow_real_roads(browser, osrm_url, tmp_path):  # noqa: F811
    request = monaco_request(addresses(4))
    request.routes.add(
        vehicleId=request.model.vehicles[0].id, dayIndex=0, taskId=["shop 1", "shop 2"]
    )
    file, report, shapes = (tmp_path / name for name in ("request.pb", "plan.html", "plan.geojson"))
    file.write_bytes(request.SerializeToString())
    main(
        map(
            str, ["evaluate", file, "--osrm-url", osrm_url, "--report", report, "--geojson", shapes]
        )
    )
    with browser.new_page() as page:
        page.goto(report.as_uri())
        assert len(page.locator("#map .route").get_attribute("points").split()) > 30
    assert len(json.loads(shapes.read_bytes())["features"][0]["geometry"]["coordinates"]) > 30


def test_the_report_works_and_prints_in_firefox(ndd, tmp_path):
    ndd("optimise", saved(workbook(), tmp_path), *QUICK, "--report", "plan.html")
    with firefox(tmp_path / "profile") as send:

        def run(script):
            done = send("script.evaluate", expression=script, awaitPromise=True)
            return done["result"].get("value")

        address = f"{(tmp_path / 'plan.html').as_uri()}#find=cafe"
        send("browsingContext.navigate", url=address, wait="complete")
        wait_until(lambda: run("document.body.dataset.plan"))
        run("document.querySelector('#nominated .dot').click()")
        assert "Café Ouse" in run("document.querySelector('#stops .marked').textContent")
        assert run("document.querySelectorAll('#map .route, #map .marked').length") == 2
        printed = pages_of(base64.b64decode(send("browsingContext.print")["data"]))
    assert "Running cost" in printed[0]


@pytest.mark.parametrize("seed", range(30))
def test_workload_is_the_servers_on_every_dimension(server, seed):
    request = random_request(seed)
    with Client(server.address) as client:
        for dimension in Measures(request).units:
            request.options.balanceDimensionId = dimension
            point = client.optimise(request, SolveOptions(maxIterations=20)).cheapest()
            peak = Measures(request).peak(client.evaluate(point))
            assert peak == pytest.approx(point.peak_workload, rel=1e-4, abs=1e-2)
