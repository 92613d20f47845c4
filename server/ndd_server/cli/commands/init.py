"""`ndd init`"""

import argparse
import datetime
from pathlib import Path

from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.terminal import note
from ndd_server.cli.writing.cells import Value, Workbook
from ndd_server.machine.console import command_line

_PLACE = {
    "latitude": "Needed. In degrees, such as 53.9601.",
    "longitude": "Needed. In degrees; west is negative.",
}
_CUSTOMER_NOTES = {
    "name": "Needed. If two customers have one name, add a column 'id'.",
    **_PLACE,
    "address": "For the driver.",
    "frequency": "Weekly, daily, fortnightly, monthly or a number of visits a week. Empty: weekly.",
    "minutes": "The time at the stop. Empty: none.",
    "deliver kg": "At each visit. Any unit will do, and more columns, such as "
    "'collect crates' or 'deliver kg Fri'.",
    "hours": "The visit starts and ends within them: 08:00-12:00, 14:00-17:00. Empty: any time.",
    "hours Fri": "Other hours for this weekday, or 'closed'. Add a column for any weekday.",
    "closed": "Weekdays and dates: Mon, 2027-03-17.",
    "vehicles": "The only ones that may come. Empty: any.",
    "penalty": "What leaving the customer out costs. Empty: it is served if it can be.",
    "current days": "The days that it has today: Mon Thu, or Tue week 2. Changes are then listed.",
    "current vehicle": "The vehicle that it has today, or one for each of the current days.",
    "pinned": "Yes: it keeps its current days, or with none those of the plan in --baseline.",
    "phone": "For the driver, and for the lists of whom to tell of a change.",
    "notes": "For the driver.",
    "skills": "Only a vehicle that has them all may come: gas, roof.",
}
_VEHICLE_NOTES = {
    "name": "Needed.",
    **{column: f"{text} Where it starts and ends." for column, text in _PLACE.items()},
    "hours": "Such as 07:30-17:00, 22:00-06:00, or 06:00-10:00, 15:00-19:00. Empty: 08:00-17:00. "
    "Add a column such as 'hours Fri' for a weekday that differs.",
    "capacity kg": "In the customers' unit. Empty: no bound.",
    "cost per day": "For each day on which it goes out.",
    "cost per km": "With no cost for a day, a km or an hour, a km costs 1.",
    "cost per hour": "For driving, stops, waiting and the break.",
    "break": "Such as 12:30-13:15. It may be taken on the road.",
    "off": "Weekdays and dates on which it does not work.",
    "weekly hours": "The most that it works in a week. Empty: no bound.",
    "break minutes": "With this, the break lasts so long, at any time within 'break'.",
    "rest": "A break after so much driving: 45 after 4:30.",
    "longest day": "The most hours from a route's start to its end. Empty: no bound.",
    "overtime after": "The hours of a day after which overtime is paid.",
    "overtime per hour": "What an hour of overtime costs, on top of the cost per hour.",
    "loading minutes": "The time at the depot, at the start and at each reload.",
    "speed": "A factor on the roads' speed: 0.8 is a fifth slower. Empty: 1.",
    "cost per week": "Paid for every week of the plan, if it is used at all.",
    "skills": "What it can do, in the customers' words: gas, roof.",
}
_SITE_NOTES = {
    "name": "A place other than a vehicle's own depot. Leave this sheet empty if there is none.",
    **_PLACE,
    "kind": "Reload: vehicles may load deliveries here. Tip: they unload what they collect here.",
    "minutes": "The time that each call takes.",
    "hours": "A call starts and ends within them. Empty: any time.",
}
# Invented cafés in and around York.
_CUSTOMERS: list[list[Value]] = [
    ["Copper Kettle", 53.9601, -1.0822, "4 Stonegate", 2, 20, 120, "08:00-12:00"],
    ["Minster Mugs", 53.9622, -1.0846, "12 High Petergate", "weekly", 15, 90, "09:00-17:00"],
    ["Café Ouse", 53.9553, -1.0835, "2 King's Staith", 3, 15, 80, "08:00-11:00", None, "Tue"],
    ["Platform Beans", 53.9579, -1.0931, "Station Road", "daily", 10, 60, "07:30-10:00"],
    ["The Old Forge", 54.0155, -1.0735, "31 The Village, Haxby", "weekly", 20, 150],
    ["Ferry Tearoom", 53.9212, -1.0951, "Main Street, Bishopthorpe", "fortnightly", 25, 200],
    ["Quad Coffee", 53.9467, -1.0512, "University Road", 2, 15, 140, "08:00-16:00", "08:00-12:00"],
    ["Green Larder", 53.9541, -1.1302, "60 Front Street, Acomb", "weekly", 20, 180, None, "closed"],
    ["Bridge Bakery", 53.9891, -0.9143, "The Square, Stamford Bridge", "weekly", 30, 260],
    ["Wharfe Deli", 53.8846, -1.2617, "9 Bridge Street, Tadcaster", "fortnightly", 30, 240],
    ["Maypole Pantry", 53.9832, -1.1497, "The Green, Poppleton", 2, 15, 70, "10:00-16:00"],
    ["Airfield Canteen", 53.9301, -0.9738, "Halifax Way, Elvington", "weekly", 25, 220],
]
_VEHICLES: list[list[Value]] = [
    ["Big van", 53.961, -1.0395, "07:30-16:30", 800, 40, 0.45, 18, "12:00-12:30", None, 40],
    ["Small van", 53.961, -1.0395, "07:30-14:00", 400, 32, 0.35, 18, None, "Wed"],
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    summary = "the workbook to write (default: week.xlsx)"
    parser.add_argument("file", nargs="?", default="week.xlsx", metavar="FILE", help=summary)


def run(args: argparse.Namespace) -> int:
    if not args.file.lower().endswith(".xlsx"):
        raise CommandError(
            Exit.USAGE, f"{args.file} must end in .xlsx for a spreadsheet to open it"
        )
    content = starter_workbook(datetime.date.today())
    try:
        with Path(args.file).open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise CommandError(Exit.USAGE, f"{args.file} exists already; give another name") from None
    except OSError as error:
        raise CommandError(Exit.FAULT, f"cannot write {args.file}: {error.strerror}") from None
    note(f"Wrote {args.file}. Put your own customers and vehicles in it, or plan it as it is:")
    note(f"ndd optimise {command_line([args.file])} --xlsx plan.xlsx --driver-sheets drivers.html")
    return Exit.OK


def starter_workbook(today: datetime.date) -> bytes:
    book, monday = Workbook(), today + datetime.timedelta(7 - today.weekday())
    for name, notes, rows in (
        ("Customers", _CUSTOMER_NOTES, _CUSTOMERS),
        ("Vehicles", _VEHICLE_NOTES, _VEHICLES),
        ("Sites", _SITE_NOTES, []),
    ):
        book.add(name, list(notes), rows, {(0, at): text for at, text in enumerate(notes.values())})
    settings: list[tuple[str, Value, str]] = [
        ("weeks", None, "The length of the plan. Empty: the fewest that fit the frequencies."),
        ("working days", "Mon-Fri", "Any run of weekdays."),
        ("first date", monday, "The first working day of a week. Dates elsewhere need it."),
        ("holidays", None, "Dates on which nobody works. Their visits move to other days."),
        ("reloads", None, "Yes: vehicles may come back to their depots to load and unload."),
        ("same vehicle", "no", "Yes: each customer always has one vehicle."),
        ("territories", "no", "Yes: each vehicle also has a compact area, and a fair share."),
        ("time limit", None, "Seconds to search for. Empty: chosen from the plan's size."),
    ]
    book.add("Settings", ["setting", "value", "notes"], settings)
    return book.content()
