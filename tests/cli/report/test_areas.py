"""The vehicles' table, their colours and their areas."""

import itertools
import math
import random
import re
from collections import Counter

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

from ndd_server.cli.plans.outlines import areas, roomiest_point
from tests.cli.report.rounds import DEPOT, customers, vans, write_plan, write_sheets
from tests.cli.report.seeing import scrolls_sideways, texts


def test_the_table_has_each_vans_hours_by_week_and_names_the_unused(month):
    weeks = [f"Week of {day} Mar" for day in (1, 8, 15, 22)]
    assert texts(month.locator("#vehicles th"))[:8] == [
        "Vehicle",
        "Customers",
        "Visits",
        "km",
        *weeks,
    ]
    name, served, visits, distance, *hours = texts(
        month.locator("#vehicles tbody tr >> nth=0 >> td")
    )
    assert (name, served, visits) == ("Van 1", "19", "76")
    route = month.locator("button.lane").first.get_attribute("aria-label")
    assert hours[:4] == [re.search(r"\((\d+ h \d+)\)", route)[1]] * 4
    a_week = float(re.search(r"([\d.]+) km", route)[1])
    assert float(distance.replace(",", "")) == pytest.approx(4 * a_week, abs=3)
    expect(month.locator("#fleet")).to_contain_text("Unused: Van 4")


def test_a_long_period_has_every_weeks_hours_on_paper(open_report, tmp_path):
    rows = customers(1, frequency="every 15 weeks", minutes=300)
    rows[0] |= {"latitude": DEPOT["latitude"], "longitude": DEPOT["longitude"]}
    sheets = write_sheets(tmp_path, rows, vans(1), weeks=15)
    page = open_report("evaluate", sheets, "--plan", write_plan(tmp_path, {(70, "Van 1"): rows}))
    assert texts(page.locator("#hours td.figure")) == ["0 h 00"] * 14 + ["5 h 00"]
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 718, "height": 900})
    assert not scrolls_sideways(page.locator("#vehicles-card"))


def test_one_person_is_shown_alone_until_everyone_is_asked_for(month):
    def expect_shown(people):
        expect(month.locator("#areas .area")).to_have_count(people)
        expect(month.locator("#areas .customer")).to_have_count(19 * people)
        expect(month.locator("button.lane")).to_have_count(4 * people)

    expect_shown(3)
    month.locator("#vehicles").get_by_role("button", name="Van 3").click()
    for _ in range(2):
        expect_shown(1)
        assert texts(month.locator("#nominated .vehicle")) == ["Van 3"] * 19
        month.reload()
    month.get_by_role("button", name="Show everyone").press("Enter")
    expect_shown(3)
    expect(month.locator("#vehicles :focus")).to_have_text("Van 3")


def test_a_shared_customer_is_hollow_and_has_the_colour_of_the_area_round_it(open_report, tmp_path):
    rows = customers(1, frequency=2)
    plan = write_plan(tmp_path, {(0, "Van 2"): rows, (3, "Van 1"): rows})
    page = open_report("evaluate", write_sheets(tmp_path, rows, vans(2)), "--plan", plan)
    stroke = "(node) => getComputedStyle(node).stroke"
    mark, area = page.locator("#areas .customer.shared"), page.locator("#areas .area")
    assert mark.evaluate(stroke) == area.evaluate(stroke)


def in_lab(colour):
    """Converts a CSS colour to CIELAB, in which a distance of about 2 can just be seen."""
    srgb = np.array([*map(int, re.findall(r"\d+", colour))]) / 255
    linear = np.where(srgb > 0.04045, ((srgb + 0.055) / 1.055) ** 2.4, srgb / 12.92)
    to_xyz = np.array(
        [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    )
    x, y, z = np.cbrt(to_xyz @ linear / to_xyz.sum(axis=1))
    return 116 * y - 16, 500 * (x - y), 200 * (y - z)


def test_fifteen_vehicles_stay_apart_by_colour_and_without_it(open_report, tmp_path):
    rows, fleet = sorted(customers(45), key=lambda row: row["longitude"]), vans(30)
    used = [van["name"] for van in fleet[::2]]
    routes = {(0, van): rows[3 * at : 3 * at + 3] for at, van in enumerate(used)}
    sheets = write_sheets(tmp_path, rows, fleet)
    page = open_report("evaluate", sheets, "--plan", write_plan(tmp_path, routes))
    look = """(all) => all.map((node) =>
      [node.textContent.split(": ")[1], getComputedStyle(node).fill, node.getAttribute("d")])"""
    marks = {tuple(mark) for mark in page.locator("#areas .customer").evaluate_all(look)}
    assert sorted(van for van, _, _ in marks) == sorted(used)
    colours = [in_lab(colour) for _, colour, _ in marks]
    assert min(itertools.starmap(math.dist, itertools.combinations(colours, 2))) > 28
    assert len({outline for _, _, outline in marks}) == 7
    assert page.locator("#areas .tag").all_text_contents() == used
    assert page.locator("#map .tag").all_text_contents() == [van[4:] for van in used]


def scattered(draw, kind):
    def position():
        x, y = draw.random(), draw.random()
        return {
            "town": (-6.3 + x / 5, 53.3 + y / 5),
            "street": (-6.3 + x / 50, 53.3 + x / 70),
            "grid": (round(5 * x) / 100, round(5 * y) / 100),
            "ring": (math.cos(round(12 * x) / 6 * math.pi), math.sin(round(12 * x) / 6 * math.pi)),
            "Fiji": ((359.5 + x) % 360 - 180, -17 + y),
            "plane": (x * 1e6, y * 1e6),
        }[kind]

    points = [position() for _ in range(draw.choice([1, 2, 3, 10, 80]))]
    rounded = {(round(x, 4), round(y, 4)) for x, y in points}
    return {point: Counter([draw.choice("ABC")]) for point in sorted(rounded)}


@pytest.mark.parametrize("kind", ["town", "street", "grid", "ring", "Fiji", "plane"])
def test_an_area_has_its_own_customers_and_overlaps_no_other(kind):
    for seed in range(25):
        visitors = scattered(random.Random(seed), kind)
        found = areas(visitors, on_a_plane=kind == "plane")
        shapes = {
            vehicle: shapely.MultiPolygon([(outer, holes) for outer, *holes in pieces])
            for vehicle, pieces in found.items()
        }
        for point, own in visitors.items():
            assert [v for v, area in shapes.items() if area.covers(shapely.Point(point))] == [*own]
        for vehicle, pieces in found.items():
            assert shapes[vehicle].covers(shapely.Point(roomiest_point(pieces)))
        for one, other in itertools.combinations(shapes.values(), 2):
            assert one.intersection(other).area < 1e-6 * (one.area + other.area)
        for piece in (piece for area in shapes.values() for piece in area.geoms):
            assert piece.is_valid
            assert piece.exterior.is_ccw
            assert kind == "plane" or piece.bounds[2] - piece.bounds[0] < 3


def test_an_area_has_a_hole_only_round_another_vehicles_customer():
    for seed, kind in itertools.product(range(60), ("town", "grid", "ring")):
        visitors = {point: Counter("A") for point in scattered(random.Random(seed), kind)}
        assert [len(piece) for piece in areas(visitors, on_a_plane=False)["A"]] == [1]


def test_a_compact_area_is_one_piece_and_a_shared_place_goes_to_its_usual_vehicle():
    visitors = {(x, y): Counter("AAB" if x < 3 else "B") for x in range(6) for y in range(6)}
    found = areas(visitors, on_a_plane=True)
    assert [[len(piece) for piece in found[vehicle]] for vehicle in "AB"] == [[1], [1]]
    assert shapely.Polygon(found["A"][0][0]).bounds[2] < 2.5
