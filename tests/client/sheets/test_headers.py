"""Headers as people write them, and rows that are no customers."""

import pytest

from ndd_client.calendar import Calendar
from ndd_client.sheets import read_plan, read_sheets
from tests.client.sheets.reading import (
    SHOP,
    VAN,
    faults,
    model_of,
    quantities,
    rows_of,
    sheets_of,
    text_file,
    warnings_of,
)
from tests.client.sheets.test_files import VANS, book, read_text


def task_of(cells, vehicle=None, **settings):
    return quantities(model_of(cells, vehicle, **settings).jobs[0].dropoffTask)


def ids_of(text, **settings):
    return [job.id for job in read_text(text, **settings).request.model.jobs]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Service Time (mins)", 30),
        ("service_time_s", 1800),
        ("Duration [h]", 0.5),
        ("duration in seconds", 1800),
        ("Est. Time at Stop", 30),
        ("dwell", "0:30"),
        ("service", 30),
        ("minutes (optional)", 30),
    ],
)
def test_a_duration(header, cell):
    assert task_of({header: cell}) == {"time": 30}


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("weight_kg", "kg"),
        ("Order Weight (lbs)", "lbs"),
        ("Volume m\xb3", "m3"),
        ("No. of pallets", "pallets"),
        ("Qty", "units"),
        ("Demand Estimate", "units"),
        ("Delivery churns", "churns"),
        ("deliver milk", "milk"),
        ("deliver qty", "qty"),
    ],
)
def test_a_load(header, unit):
    assert task_of({header: 7}) == {"time": 0, unit: -7}


@pytest.mark.parametrize(
    "cells",
    [
        *({header: 3} for header in ("Delivery Zone", "Pickup No", "Drop Sequence", "Stop")),
        *(
            {header: 3}
            for header in ("Delivery Window Id", "Delivery driver", "capacity", "Monday")
        ),
        {"Service": "plumbing"},
        {"Weight": "heavy"},
        {"Start": "08:00"},
        {"Open": "Yes", "Pickup": "FALSE"},
        {"Start": 3, "End": 480},
        {"Start date": "2027-03-01 00:00:00", "End date": "2027-04-01 00:00:00"},
        {"hours (summer)": "8-9"},
        {"gross weight": 3, "net weight": 2},
        {"Interval": 3},
    ],
)
def test_what_is_not_clear_is_left_out_and_named(cells):
    sheets = sheets_of(cells)
    assert sheets.request.model == model_of()
    assert all(header in " ".join(map(str, sheets.warnings)) for header in cells)


def test_a_guess_yields_to_what_the_sheet_says():
    assert task_of({"deliver kg": 1, "boxes": 2}) == {"time": 0, "kg": -1}
    assert task_of({"deliver kg": 1, "boxes": 2}, {"max boxes": 9})["boxes"] == -2
    assert task_of({"Delivery milk": 2}, {"capacity milk": 9})["milk"] == -2
    assert task_of({"minutes": 1, "dwell": 2}) == {"time": 1}


@pytest.mark.parametrize(
    ("load", "capacity"),
    [("weight_kg", "capacity"), ("demand", "Max weight (kg)"), ("weight", "capacity_kg")],
)
def test_a_capacity_bounds_the_load_that_it_can_only_mean(load, capacity):
    sheets = sheets_of({load: 7}, {capacity: 9})
    assert sheets.request.model == model_of({"deliver kg": 7}, {"capacity kg": 9})
    assert "bound the customers' load in kg" in str(*sheets.warnings)


def test_a_unit_in_more_words_is_the_same_unit():
    assert task_of({"weight_kg": 7}, {"capacity weight kg": 9})["weight kg"] == -7
    assert task_of({"demand qty": 7}, {"capacity qty": 9})["qty"] == -7


@pytest.mark.parametrize(
    "text",
    [
        "library_name,geo_lat,geo_lon\nShop,53.5,-1.25",
        "Title;Y;X\nShop;53,5000;-1,2500",
        "name,WKT\nShop,POINT (-1.2500 53.5000)",
        'Store Name,Location\nShop,"(53.5000, -1.2500)"',
        'name,lon/lat\nShop,"-1.2500, 53.5000"',
        'name,Latitude (deg),Longitude (deg),coordinates\nShop,53.5,-1.25,"[-1.25, 53.5]"',
    ],
)
def test_a_name_and_a_place(text):
    assert read_text(text).request.model == model_of()


def test_places_that_disagree_or_are_not_on_the_globe():
    assert "it disagrees with the latitude" in faults(model_of, {"gps": "50.5, -1.25"})[0]
    assert 'no column "latitude"' in faults(read_text, "name,x,y\nShop,35,35")[0]


def test_an_exact_name_beats_a_synonym_and_equal_columns_are_no_fault():
    assert warnings_of({"shop": "bakery"}) == [
        "c, row 1, column D (shop): it is left out, since column A (name) is read as name"
    ]
    assert not warnings_of({"duration": 5, "stop time": 5})
    (fault,) = faults(model_of, {"duration": 5, "stop time": 6})
    assert fault.endswith('keep one, or add --column "stop time=ignore"')


@pytest.mark.parametrize(
    ("header", "cell", "kind", "ours"),
    [
        ("Zeiten", "8:00-12:00", "hours", "hours"),
        ("Arrives", "8:00", "hours", "opens"),
        ("Setup mins", 5, "a duration", "minutes"),
        ("Rhythm", "fortnightly", "a frequency", "frequency"),
        ("Interval", 3, "a frequency", "frequency weeks"),
        ("Waste kg", 5, "a load", "deliver kg"),
        ("Delivery days", "Mon, Thu", "weekdays", "open days"),
    ],
)
def test_a_warning_gives_the_flag_that_reads_a_column(header, cell, kind, ours):
    assert warnings_of({header: cell}) == [
        f"c, row 1, column D ({header}): it looks like {kind}, but is left out; to read it, add "
        f'--column "{header}={ours}"'
    ]
    chosen = sheets_of({header: cell}, columns=[f"{header}={ours}"])
    assert chosen.request.model == model_of({ours: cell}) != model_of()
    assert not chosen.warnings


def test_a_column_that_is_wrong_throughout_says_how_to_ignore_it():
    with pytest.raises(ValueError, match="expected hours") as raised:
        model_of({"window": "bay"})
    assert str(*raised.value.warnings).endswith('something else, add --column "window=ignore"')
    assert model_of({"window": "bay"}, columns=["Window=ignore"]) == model_of()
    assert '--column "duration=minutes seconds"' in warnings_of({"duration": 300})[0]


def test_any_column_can_be_chosen():
    text = "Liste\nKunde;Breite;Laenge;name;;minutes\nShop;53,5;-1,25;Ann;4;9"
    chosen = ["kunde=name", "Breite=lat", "Laenge=longitude", "E=minutes", "customers:name=ignore"]
    assert read_text(text, columns=chosen).request.model == model_of({"minutes": 4})


def test_a_workbook_keeps_its_choices_and_a_flag_overrides_them():
    file = book(
        Customers=rows_of(SHOP, {"Weeks": 3, "T": 5}),
        Vehicles=rows_of(VAN, {}),
        Settings=[["column", "Weeks", "frequency weeks"], ["column", "T=minutes"]],
    )
    assert read_sheets(file).request.model == model_of({"frequency": "3 weekly", "minutes": 5})
    assert read_sheets(file, columns=["T=", "Weeks=ignore"]).request.model == model_of()


def test_a_choice_that_does_nothing_is_a_fault():
    assert faults(model_of, columns=["name", "name=colour", "Dwell=minutes"]) == [
        '--column: expected such as "Their header=minutes", not "name"',
        '--column: "colour" is none of our columns, such as minutes, hours, deliver kg or ignore',
        '--column: there is no column "Dwell" that can be read so',
    ]


def test_a_line_says_how_each_sheet_was_read():
    assert sheets_of({"service_time_s": 60, "Tue": "8-9", "colour": "red"}).readings == (
        'c: 1 customer, with name, latitude, longitude, "service_time_s" as minutes (seconds), '
        '"Tue" as hours Tue',
        "v: 1 vehicle, with name, latitude, longitude",
    )


def test_rows_with_no_names_or_the_same_are_told_apart():
    assert ids_of("lat,lon\n1,2\n1,3") == ["Row 2", "Row 3"]
    text = (
        "name,address,lat,lon\nA,High St,1,2\nA,Low St,1,3\n,Mill,1,4\nB,,1,5\nB,,1,6\nB (2),,1,7"
    )
    assert ids_of(text) == ["A (High St)", "A (Low St)", "Mill", "B", "B (3)", "B (2)"]
    sheets = read_text(text)
    assert sheets.request.model.locations[1].name == "A"
    assert [each.message.partition(",")[0] for each in sheets.warnings] == [
        "another row has the same name",
        "it has no name",
    ]
    assert "it repeats row 2" in str(*read_text("name,lat,lon\nA,1,2\nA,1,2").warnings)


def test_another_column_is_the_id_only_if_it_is_needed_and_will_do():
    assert ids_of("Order ID,name,lat,lon\n7,A,1,2\n8,B,1,2") == ["A", "B"]
    assert ids_of("Order ID,name,lat,lon\n7,A,1,2\n8,A,1,2") == ["7", "8"]
    assert ids_of("ref,name,lat,lon\n7,A,1,2\n,B,1,2") == ["A", "B"]


@pytest.mark.parametrize(
    ("above", "below", "warning"),
    [
        ("", "Total,,,30,3", "a row of totals"),
        ("", "TOTAL:,107,-2.5,30,3", "a row of totals"),
        ("", ",,,30,3", "a row of totals"),
        ("", "Source: our books", "a heading or a note"),
        ("", "\nAsk Ann about these", "a heading or a note"),
        ("", ",,,0,FALSE", ""),
        (",deg,deg,(min),kg", "", ""),
        (",,,min,KG", "", ""),
        ("---,---,---,---,---", "```", ""),
    ],
)
def test_rows_that_are_no_customers(above, below, warning):
    header = "name,lat,lon,minutes,deliver" + " kg" * ("kg" not in above)
    text = f"```csv\n{header}\n{above}\nTotal,53.5,-1.25,10,1\nInn,53.5,-1.25,20,2\n{below}"
    sheets = read_text(text.replace(",", "|") if "---" in above else text)
    rows = [
        {"name": name, "minutes": 10 * n, "deliver kg": n} for n, name in ((1, "Total"), (2, "Inn"))
    ]
    assert sheets.request.model == model_of(rows)
    assert [each.message for each in sheets.warnings] == [
        f"it is {warning}, and is left out"
    ] * bool(warning)


def test_a_customer_with_no_place_is_no_note():
    assert len(faults(read_text, "name,lat,lon\nA,1,2\nB")) == 2
    assert len(faults(read_text, "name,address,lat,lon\nA,,1,2\nTotal,High St")) == 2


def test_a_header_of_two_rows():
    text = "name,lat,lon,Monday,,Duration\n,,,open,close,h\nShop,53.5,-1.25,9:00,12:00,1"
    expected = model_of({"hours Mon": "9-12", "minutes": 60})
    assert read_sheets(text_file(text), VANS).request.model == expected


def test_short_names_are_no_row_of_units():
    plan = text_file("vehicle,day,customer\nA,Mon,N")
    (route,) = read_plan(plan, model_of({"name": "N"}, {"name": "A"}), Calendar(5, 5, None, 0))
    assert route.taskId == ["N"]


def test_a_placeholder_is_an_empty_cell_but_no_place():
    sheets = sheets_of({"minutes": "N/A"})
    assert sheets.request.model == model_of()
    assert str(*sheets.warnings).endswith('"N/A" is read as an empty cell')
    assert "expected a number" in faults(model_of, {"latitude": "N/A"})[0]
