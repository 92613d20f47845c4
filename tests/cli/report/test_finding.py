"""Finding a customer, a day or a stop in the report."""

import itertools
import math
import re

import pytest
from playwright.sync_api import expect

from tests.cli.months import COUNTED
from tests.cli.report.rounds import customers, vans, write_sheets
from tests.cli.report.seeing import broken_words, is_seen, pages_of, scrolls_sideways, texts
from tests.client.models import EXAMPLE

PHONE = {"width": 390, "height": 700}


def test_every_stop_has_a_number_of_its_own_and_a_click_finds_its_row(month):
    month.locator("button.lane").first.click(position={"x": 40, "y": 10})
    stops = month.locator("#map .stop")
    assert sorted(map(int, stops.locator("text").all_text_contents())) == [*range(1, 20)]
    boxes = [circle.bounding_box() for circle in stops.locator("circle").all()]
    pairs = itertools.combinations([(box["x"], box["y"]) for box in boxes], 2)
    assert min(itertools.starmap(math.dist, pairs)) >= 18
    month.get_by_role("button", name="Zoom out").last.click()
    month.wait_for_function("() => new Promise(requestAnimationFrame)")
    scale = month.locator("#map .scale").get_attribute("d")
    for turn in 4, 5, 19, 1:  # Two of these are at one door.
        stops.filter(has=month.locator(f"text:text-is('{turn}')")).click()
        row = month.locator("#stops .marked")
        expect(row.locator(".turn")).to_have_text(str(turn))
        assert is_seen(row.locator(".time"))
    assert month.locator("#map .scale").get_attribute("d") == scale
    month.locator("#stops .place", has_text="Murphy's Pharmacy Swords").first.click()
    expect(month.locator("#map .marked")).to_have_text("Murphy's Pharmacy Swords")


def test_a_dot_among_several_routes_leads_to_its_row(month):
    month.locator("#map .visited", has_text="Súilleabháin").click()
    expect(month.locator("#stops .marked")).to_contain_text("Súilleabháin")
    expect(month.locator("button.lane")).to_contain_text("Transit")


@pytest.mark.parametrize("width", [1280, 390])
def test_every_day_is_in_the_chart_and_the_holiday_is_named(month, width):
    month.set_viewport_size({"width": width, "height": 900})
    month.reload()
    days = month.locator("#workload .day")
    expect(days).to_have_count(20)
    month.locator("#workload").evaluate("(node) => node.scrollIntoView({ block: 'center' })")
    assert all(map(is_seen, days.all()))
    assert texts(days.nth(12)) == ["Holiday Wed 17"]
    assert not scrolls_sideways(month.locator("html"))
    days.nth(12).click()
    expect(month.locator("#timeline")).to_have_text("Wed 17 Mar is a holiday.")
    expect(month.locator("#day :checked")).to_have_text("Wed 17 Mar (holiday)")
    assert texts(month.locator("#nominated th.holiday")) == ["Holiday Wed 17"]


def test_a_search_ignores_punctuation_and_the_order_of_words(month):
    first = month.locator("#nominated tbody td:first-child").first
    for typed, name in [
        *(("obrien", "O'Brien's"), ("o\u2019briens", "O'Brien's"), ("O Brien", "O'Brien's")),
        *(("murphy swords", "Murphy's Pharmacy Swords"), ("002", "Murphy's Pharmacy Swords")),
        ("swords  pharmacy murphy's", "Murphy's Pharmacy Swords"),
        ("suilleabhain and coop", "Ó Súilleabháin & Co-op"),
    ]:
        month.get_by_label("Find").fill(typed)
        expect(first).to_have_text(name)
    month.get_by_label("Find").fill("murphy brien")
    expect(month.locator("#nominated")).to_have_text("No customer matches.")


@pytest.mark.parametrize("width", [1280, 390])
def test_the_headings_and_the_names_stay_while_the_table_scrolls(month, width):
    month.set_viewport_size({"width": width, "height": 600})
    month.reload()
    row, last_day = month.locator("#nominated tbody tr").last, "td.visit >> nth=-1"
    expect(row).to_be_visible()
    assert scrolls_sideways(month.locator("#nominated .scroll")) == (width < 1280)
    if width < 1280:
        month.locator("#nominated").evaluate("(node) => node.scrollIntoView()")
    row.locator(last_day).evaluate("(node) => node.scrollIntoView({ block: 'nearest' })")
    assert is_seen(month.locator("#nominated th.visit").last)
    assert is_seen(row.locator("td").first)


def test_the_printed_table_names_the_van_and_has_every_day(month):
    printed = " ".join(pages_of(month.pdf(format="A4"))).partition("Customers' days")[2]
    assert re.search("O'Brien's Van 1 Mondays.*Co-op The refrigerated Transit 2 Mondays", printed)
    assert printed.count("Customer Vehicle") == printed.count("Standing days") > 1
    month.emulate_media(media="print")
    month.set_viewport_size({"width": 718, "height": 900})
    expect(month.locator("#nominated")).to_be_visible()
    assert not scrolls_sideways(month.locator("html"))
    assert broken_words(month.locator("main")) == []
    tag = "(node) => getComputedStyle(node, '::before').content"
    assert month.locator("#nominated .dot").last.evaluate(tag) == '"2"'


def test_a_plan_is_compared_with_the_cheapest_or_a_chosen_one_after_a_reload_too(open_report):
    page = open_report("optimise", EXAMPLE, *COUNTED[2:6], "--max-iterations", 3000)
    last, title = page.locator(".point").count(), page.locator("#differences-title")
    assert last > 2
    page.locator(".point").first.focus()
    for _ in range(last - 1):
        page.keyboard.press("ArrowRight")
    expect(title).to_have_text(f"From plan 1 to plan {last}")
    for against in 1, 2:
        page.get_by_label("Compare with").select_option(index=against - 1)
        expect(title).to_have_text(f"From plan {against} to plan {last}")
        summary = page.locator("#differences-summary").inner_text()
        page.reload()
        expect(title).to_have_text(f"From plan {against} to plan {last}")
        expect(page.locator("#differences-summary")).to_have_text(summary)


def test_a_phone_shows_each_lanes_van_and_a_tapped_visits_time(month):
    month.set_viewport_size(PHONE)
    month.reload()
    name = month.locator("button.lane").get_by_text("The refrigerated Transit 2").first
    name.scroll_into_view_if_needed()
    assert is_seen(name)
    for visit in "button.lane >> nth=0 >> .work >> nth=-1", "#nominated .dot >> nth=70":
        month.locator(visit).click()
        expect(month.locator("#stops .marked")).to_be_focused()
        assert is_seen(month.locator("#stops .marked .time"))


def test_the_focus_stays_on_next_and_on_previous_at_either_end(month):
    pager = month.locator("#nominated .pager")
    for name, shown in ("Next", "51\u201357 of 57"), ("Previous", "1\u201325 of 57"):
        pager.get_by_role("button", name=name).focus()
        for _ in range(3):
            month.keyboard.press("Enter")
        expect(pager).to_contain_text(shown)
        expect(pager.get_by_role("button", name=name)).to_be_focused()
        assert is_seen(pager.get_by_role("button", name=name))


def test_stops_and_breaks_go_by_plain_names_and_never_by_ids(month):
    month.locator("#nominated .dot").first.click()
    titles = month.locator(".track i").evaluate_all("(all) => all.map((node) => node.title)")
    names = [title.partition(" ")[2] for title in titles]
    assert {"O'Brien's", "Break, 30 min"} <= set(names)
    assert not [name for name in names if " at " in name]
    expect(month.locator("#stops")).to_contain_text("Load for 19 customers")
    assert not re.search(r"\bload \d|\(0\d\d\)", month.locator("main").inner_html())


@pytest.mark.parametrize("baseline", ["old.xlsx", "download.csv"])
def test_a_customer_who_has_gone_keeps_its_name(open_report, tmp_path, baseline):
    rows, settings = customers(3), {"first_date": "2027-03-01", "reloads": "yes"}
    files = "--xlsx", "old.xlsx"
    sheets = write_sheets(tmp_path, rows, vans(1), **settings)
    page = open_report("optimise", sheets, *COUNTED, *files)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    download.value.save_as("download.csv")
    write_sheets(tmp_path, rows[:2], vans(1), **settings)
    page = open_report("optimise", sheets, *COUNTED, "--baseline", baseline)
    gone = page.locator("#changes tr", has_text="gone").locator("td").first
    expect(gone).to_have_text(rows[2]["name"])
    assert rows[2]["id"] not in page.locator("#warnings").inner_text()
    page.set_viewport_size(PHONE)
    assert not scrolls_sideways(page.locator("#changes .scroll"))
