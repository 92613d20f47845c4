"""A depot's sheets, which a test can change just as advice tells a planner to."""

import copy
import datetime
import re
from pathlib import Path

from tests.cli.months import COUNTED, DEPOT, MARCH
from tests.cli.test_spreadsheets import rows_of
from tests.client.sheets.reading import rows_of as table_of
from tests.sheets import as_csv, saved, workbook

TIME = r"\d\d:\d\d"
VAN = r"Van \d+"
_VERBS = "lengthen|start|change|raise|have|work|add|give|unpin|visit|clear|set|move"


class Depot:
    def __init__(self, customers, vans=({},), sites=(), **settings):
        self.customers = copy.deepcopy(list(customers))
        self.vans = [{"name": f"Van {at + 1}"} | van for at, van in enumerate(vans)]
        self.sites = copy.deepcopy(list(sites))
        self.settings = {"first_date": MARCH} | settings

    def write(self, name="week.xlsx"):
        """Returns the arguments that name the sheets."""
        settings = [[key.replace("_", " "), v] for key, v in self.settings.items() if v is not None]
        book = workbook(table_of({}, self.customers), table_of(DEPOT, self.vans), settings)
        Path(name).write_bytes(book.content)
        if not self.sites:
            return [name]
        return [name, "--sites", saved(as_csv(table_of({}, self.sites), "sites.csv"), Path())]

    def plan(self, ndd, *flags, file="plan.xlsx"):
        outcome = ndd("optimise", *self.write(), *COUNTED, "--xlsx", file, *flags)
        assert outcome.status == 0, outcome.err
        assert "going on without" not in outcome.err
        return outcome

    def changed(self, name, alternative):
        """Returns the sheets with one alternative of a customer's advice followed to the letter."""
        depot = copy.deepcopy(self)
        own = next(row for row in depot.customers if row["name"] == name)
        words = alternative[0].lower() + alternative[1:]
        for step in re.split(rf"(?:, | and )(?=(?:{_VERBS}) )", words):
            found = [(m, act) for p, act in depot._actions(own) if (m := re.fullmatch(p, step))]
            assert len(found) == 1, step
            found[0][1](*found[0][0].groups())
        return depot

    def _actions(self, own):
        def van(name):
            return next(row for row in self.vans if row["name"] == name)

        def shift(name, pattern, time):
            van(name)["hours"] = re.sub(pattern, time, van(name).get("hours") or "08:00-17:00")

        def add(row, header, text):
            row[header] = ", ".join(filter(None, (row.get(header), text)))

        def teach(names, skills):
            for name in re.findall(VAN, names):
                add(van(name), "skills", skills.replace(" and ", ", "))

        def free(words):
            for name, days in re.findall(rf"({VAN}) work on ((?:(?!Van).)*)", words):
                _take_out(van(name), "off", days)

        def hire(words, allowed):
            for name in re.findall(VAN, words):
                self.vans.append(van(name) | {"name": f"Van {len(self.vans) + 1}"})
                if allowed:
                    add(own, "vehicles", self.vans[-1]["name"])

        def reopen(name, hours):
            add(next(row for row in self.sites if row["name"] == name), "hours", hours)

        return [
            (rf"lengthen ({VAN})'s shift to ({TIME})", lambda v, t: shift(v, f"{TIME}$", t)),
            (rf"start ({VAN}) at ({TIME})", lambda v, t: shift(v, f"^{TIME}", t)),
            (r"change its hours to include (.*)", lambda span: add(own, "hours", span)),
            (
                rf"raise ({VAN})'s capacity to ([\d,.]+) kg",
                lambda v, n: van(v).update({"capacity kg": float(n.replace(",", ""))}),
            ),
            (
                rf"raise ({VAN})'s (weekly hours|longest day) to (.*)",
                lambda v, header, n: van(v).update({header: n}),
            ),
            (r"raise max changes to (\d+)", lambda n: self.settings.update(max_changes=int(n))),
            (rf"move ({VAN})'s break to (.*)", lambda v, span: van(v).update({"break": span})),
            (r"have it open on (.*)", lambda days: _take_out(own, "closed", days)),
            (rf"have ({VAN} work on .*)", free),
            (rf"have (.* tip) open ({TIME}-{TIME}) on .*", reopen),
            (r"work on (.*)", lambda days: _take_out(self.settings, "holidays", days)),
            (r"add (.*) to its vehicles", lambda v: add(own, "vehicles", v.replace(" and", ","))),
            (r"add (a van like .*?)( that may serve it)?", hire),
            (r"give (.*) the skills? (.*)", teach),
            (r"unpin it", lambda: own.update(pinned=None)),
            (r"visit it (.*)", lambda words: own.update(frequency=words)),
            (
                r"clear its (.*?)(?: to have it served)?",
                lambda headers: own.update(dict.fromkeys(headers.split(" and "))),
            ),
            (r"set (.*) to no", lambda name: self.settings.update({name.replace(" ", "_"): "no"})),
        ]


def left_out(file="plan.xlsx"):
    return {row["Customer"]: row for row in rows_of(file, "Left out")}


def alternatives(row):
    return row["What to change"].removesuffix(".").split(", or ") if row["What to change"] else []


def summary(file="plan.xlsx"):
    return {row["Figure"]: row["Value"] for row in rows_of(file, "Summary")}


def _take_out(row, header, words):
    """Takes weekdays such as "Mondays", and dates such as "Wed 3 Mar", out of a cell."""
    gone = {name[:3] for name in re.findall(r"\w+days", words)}
    for first, last in re.findall(r"(\d+) Mar(?: to \w+ (\d+) Mar)?", words):
        days = range(int(first), int(last or first) + 1)
        gone |= {str(datetime.date(2027, 3, day)) for day in days}
    listed = row[header].split(", ")
    assert gone <= set(listed), (words, listed)
    row[header] = ", ".join(each for each in listed if each not in gone) or None
