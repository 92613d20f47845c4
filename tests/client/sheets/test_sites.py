"""Depots, reload sites and tips, and the plans that choose among them."""

import io
import random

import openpyxl
import pytest

from ndd.v1.model_pb2 import TaskSequence
from ndd_client.depot_tasks import DepotTasks, PlannedTask, sites_of
from ndd_client.sheets import File, read_plan, read_sheets
from ndd_client.sheets.cells import Grid
from ndd_server.cli.geocoding.tables import find_tables
from tests.client.sheets.reading import (
    SHOP,
    TIP,
    VAN,
    faults,
    model_of,
    quantities,
    rows_of,
    sheets_of,
    text_file,
    warnings_of,
)

TWO_DEPOTS = [{}, {"name": "Lorry", "latitude": 53.4}]
SITES = [{"name": "South", "latitude": 52}, {"name": "North", "latitude": 53.6}]
SITES += [{"name": "Hub", "kind": "Reload"}]
CUSTOMERS = [{"name": name, "deliver kg": 1} for name in "AB"]
CUSTOMERS += [{"name": name, "collect kg": 1} for name in "XY"]


def times_at(model, location):
    (own,) = (each for each in model.locations if each.id == location)
    return [
        (each.vehicleId, each.quantity, *((w.start, w.end) for w in each.arrivalWindows))
        for each in own.attributes
    ]


def test_a_collection_goes_to_any_tip_and_a_delivery_comes_from_the_depot_or_a_site():
    delivery, _, collection, _ = model_of(CUSTOMERS, {}, SITES).jobs
    assert (delivery.pickupTask.taskId, sites_of(delivery.pickupTask)) == (
        "load A",
        ["Depot", "Hub"],
    )
    tip = collection.dropoffTask
    assert (tip.taskId, sites_of(tip), quantities(tip)) == (
        "unload X",
        ["North", "South"],
        {"kg": -1},
    )
    assert quantities(collection.pickupTask) == {"time": 0, "kg": 1}


def test_tips_alone_allow_no_reloads_and_reload_sites_no_unloading():
    assert not model_of(CUSTOMERS, {}, SITES[:2]).jobs[0].HasField("pickupTask")
    assert not model_of(CUSTOMERS, {}, SITES[2:]).jobs[2].HasField("dropoffTask")
    assert sites_of(model_of(CUSTOMERS, {}, SITES[2:], reloads="yes").jobs[2].dropoffTask) == [
        "Depot"
    ]


def test_a_delivery_beside_a_collection_for_a_tip_is_aboard_from_the_start():
    (job,) = model_of({"deliver kg": 5, "collect kg": 3}, {}, [TIP]).jobs
    assert (quantities(job.pickupTask)["kg"], quantities(job.dropoffTask)["kg"]) == (3 - 5, -3)


def test_each_vehicle_reloads_at_its_own_depot_in_its_own_time():
    fleet = [{"loading minutes": 20}, *TWO_DEPOTS[1:]]
    model = model_of([CUSTOMERS[0], CUSTOMERS[1] | {"vehicles": "Van"}], fleet, reloads="yes")
    assert [sites_of(job.pickupTask) for job in model.jobs] == [
        ["Depot of Lorry", "Depot of Van"],
        ["Depot of Van"],
    ]
    assert times_at(model, "Depot of Van") == [("", 0, (0, 0)), ("Van", 20)]
    assert times_at(model, "Depot of Lorry") == [("", 0, (0, 0)), ("Lorry", 0)]


def test_a_sites_minutes_replace_the_vehicles_and_end_within_its_hours():
    sites = [{"minutes": 15, "hours": "6-14"}, {"name": "Hub", "kind": "reload"}]
    model = model_of(CUSTOMERS, {"loading minutes": 20, "cost per hour": 30}, sites)
    assert times_at(model, "Tip") == [("", 15, (360, 825))]
    assert times_at(model, "Hub") == times_at(model, "Depot") == [("", 20)]
    assert model.vehicleCostClasses[0].attributes[1].locationCostCoef == 0.5


def test_a_depot_that_is_listed_reloads_as_the_site_does():
    model = model_of(
        CUSTOMERS, {}, [VAN | {"name": "Depot", "kind": "reload", "minutes": 9}], reloads="yes"
    )
    assert (times_at(model, "Depot"), times_at(model, "Depot (site)")) == (
        [("", 0, (0, 0))],
        [("", 9)],
    )
    assert sites_of(model.jobs[2].dropoffTask) == ["Depot (site)"]


def test_faults_and_warnings_name_the_site():
    assert faults(model_of, CUSTOMERS, {}, [{"kind": "cafe"}, {"name": "Hub", "kind": None}]) == [
        's, row 2, column D (kind), site "Tip": expected reload, tip or both, not "cafe"',
        's, row 3, column D (kind), site "Hub": it is empty',
    ]
    assert "nothing to collect" in warnings_of(CUSTOMERS[0], {}, [TIP])[0]
    assert "the setting reloads is no" in warnings_of(CUSTOMERS, {}, SITES, reloads="no")[0]
    located = sheets_of(CUSTOMERS, {}, SITES).locate("model.locations[2].geocode", "far")
    assert str(located) == 's, row 3, column B (latitude), site "North": far'


def book(**sheets):
    result, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = result.create_sheet(name)
        for row in rows:
            sheet.append(row)
    result.save(file)
    return File("week.xlsx", file.getvalue())


def test_a_sheet_named_sites_may_be_something_else():
    customers, vans = rows_of(SHOP, CUSTOMERS), rows_of(VAN, {})
    plain = read_sheets(book(Customers=customers, Vehicles=vans)).request
    assert read_sheets(book(Sites=customers, Vehicles=vans)).request == plain
    other = read_sheets(
        book(Customers=customers, Vehicles=vans, Sites=rows_of(SHOP, {"type": "Cafe"}))
    )
    assert (other.request, ['no column "kind"' in w.message for w in other.warnings]) == (
        plain,
        [True],
    )
    ours = read_sheets(book(Round=customers, Vehicles=vans, Sites=rows_of(TIP, {})))
    assert ours.request == sheets_of(CUSTOMERS, {}, [TIP]).request


def test_only_our_own_sites_have_their_addresses_looked_up():
    def looked_up(cells):
        rows = [(1, ["name", "address", *cells]), (2, ["A", "1 Mill Lane", *cells.values()])]
        return [
            each.grid.name
            for each in find_tables([Grid("Customers", rows), Grid("Sites", rows)], {})
        ]

    assert looked_up({"type": "tip"}) == ["Customers", "Sites"]
    assert looked_up({"type": "office"}) == ["Customers"]


def plan_of(stops, fleet=None, sites=SITES, old=False):
    sheets = sheets_of(CUSTOMERS, fleet, sites, reloads="yes")
    text = "day,van,id,activity,site\n" + "".join(f"1,Van,{row}\n" for row in stops.split())
    (route,) = read_plan(text_file(text, "p"), sheets.request.model, sheets.calendar, old=old)
    pairs = zip(route.taskId, route.locationId, strict=True)
    return "|".join(task if task == site else f"{task} at {site}" for task, site in pairs)


@pytest.mark.parametrize(
    ("stops", "tasks"),
    [
        ("X,, X,Unload,south", "X|unload X at South"),
        ("X,, Y,,", "X|Y|unload X at North|unload Y at North"),
        ("Y,, X,Unload,South X,,", "Y|unload Y at South|X|unload X at North"),
        ("A,, A,Load,Hub B,,", "load A at Depot|A|load B at Hub|B"),
        ("X,, A,Load,Hub A,, ,Rest, ,Off-duty,", "X|load A at Hub|A|unload X at North"),
    ],
)
def test_the_work_at_sites_follows_the_visits(stops, tasks):
    assert plan_of(stops) == tasks


def test_with_no_site_named_a_vehicle_uses_its_own_depot():
    assert plan_of("X,, A,Load, A,,", TWO_DEPOTS, None) == (
        "X|unload X at Depot of Van|load A at Depot of Van|A"
    )


def test_a_site_that_the_task_lacks_is_refused_except_in_an_old_plan():
    assert faults(plan_of, "X,, X,Unload,Hub") == [
        'p, row 3, column E (site), customer "X": '
        'expected one of its sites, "North", "South", not "Hub"'
    ]
    assert plan_of("X,, X,Unload,Gone", old=True) == "X|unload X at North"


def test_current_days_make_whole_routes():
    customers = [
        each | {"current days": "Tue", "current vehicle": "Van"} for each in CUSTOMERS[1:3]
    ]
    (route,) = sheets_of(customers, TWO_DEPOTS, reloads="yes").request.baseline.routes
    assert route.taskId == ["load B", "B", "X", "unload X"]
    assert route.locationId == ["Depot of Van", "B", "X", "Depot of Van"]


def test_an_answer_from_before_collections_were_unloaded_is_completed():
    depot_tasks = DepotTasks(model_of(CUSTOMERS, reloads="yes"))
    route = depot_tasks.with_unloading(TaskSequence(vehicleId="Van", taskId=["X", "load A", "A"]))
    assert (route.taskId, route.locationId) == (["X", "load A", "A", "unload X"], [])


def test_any_order_of_rows_gives_a_route_on_which_each_load_precedes_its_unloading():
    rng, model = random.Random(0), model_of(CUSTOMERS, TWO_DEPOTS, SITES, reloads="yes")
    depot_tasks = DepotTasks(model)
    tasks = [task for job in model.jobs for task in (job.pickupTask, job.dropoffTask)]
    for _ in range(300):
        chosen = rng.sample(tasks, rng.randint(1, 8))
        rows = [PlannedTask(each.taskId, rng.choice(["", *sites_of(each)])) for each in chosen]
        route = depot_tasks.sequence("Van", 0, depot_tasks.regrouped("Van", 0, rows))
        ids, visits = list(route.taskId), [each.id for each in rows if len(each.id) == 1]
        assert [each for each in ids if len(each) == 1] == visits
        assert len(ids) == 2 * len(visits)
        for job in (each for each in model.jobs if each.id in visits):
            assert ids.index(job.pickupTask.taskId) < ids.index(job.dropoffTask.taskId)
        assert all(s in depot_tasks.choices(t) for t, s in zip(ids, route.locationId, strict=True))
