"""`ndd compare`"""

import argparse
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ndd_client import Calendar, Client, InvalidRequestError, Plan
from ndd_client.sheets import File, SheetError
from ndd_client.sheets.faults import Report
from ndd_client.sheets.grids import read_grids
from ndd_server.cli import asking, flags, outputs, reviewing, session
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.plans import made_from, points
from ndd_server.cli.plans.comparison import Side, compare
from ndd_server.cli.plans.fleet import fleet_of
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.progress import status_line
from ndd_server.cli.reading import files, inputs, saved_plans
from ndd_server.cli.terminal import printable, warn
from ndd_server.cli.what_if.trials import Trials
from ndd_server.cli.writing import tables
from ndd_server.cli.writing.schedule import comparison_json

_OF_EACH_PLAN = ("input", "vehicles", "sites", "point")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser, answered=False)
    parser.usage = "%(prog)s A B [options]"
    first = next(action for action in parser._actions if action.dest == "file")
    first.metavar = "A"
    first.help = f"a plan {saved_plans.FORMS}; or an input that has routes or current days"
    add = parser.add_argument
    add("second", metavar="B", help="another such, which any files that you ask for then hold")
    add("--json", action="store_true", help="print only the comparison, as JSON")
    add = parser.add_argument_group("inputs (a workbook or --schedule has its own)").add_argument
    add("--input", metavar="FILE", help="what both plans were made from")
    add("--point", type=points.point_name, help=f"of an answer: {points.CHOICES}")
    for name in _OF_EACH_PLAN:
        kind, metavar = (points.point_name, "POINT") if name == "point" else (str, "FILE")
        add(f"--{name}-b", type=kind, metavar=metavar, help=f"B's own, in place of --{name}")
    outputs.add_arguments(parser)
    flags.add_meaning_options(parser)
    session.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    own = _own_arguments(args)
    sources = [_read(each) for each in own]
    outputs.check(args, sources[1].request)
    is_today = [
        not each.plan and not reviewing.has_plan(s) for each, s in zip(own, sources, strict=True)
    ]
    names = _names(args)
    with session.connect(args, solving=any(is_today)) as client, status_line("Comparing"):
        sides = []
        for name, source, needs_routes in zip(names, sources, is_today, strict=True):
            if needs_routes:
                reviewing.adopt_today(client, source, args.timeout)
            sides.append(_side(client, name, source, args.timeout))
        first, second = (
            s.located(side.plan.warnings) for s, side in zip(sources, sides, strict=True)
        )
        warn(each if each in second else f"{names[0]}: {each}" for each in first)
        warn(f"{names[1]}: {each}" for each in second if each not in first)
        plan, measures = sides[1].plan, sides[1].measures
        if outputs.asked(args):
            reviewer = reviewing.Reviewer(client, sources[1], own[1])
            briefing = reviewer.brief(sources[1].request, plan, against_today=False)
            briefing.origin = names[1]
        notes = [
            f"{n}: {reviewing.TODAY_NOTE}"
            for n, today in zip(names, is_today, strict=True)
            if today
        ]
        comparison = compare(sides[0], sides[1], notes=notes)
    with outputs.Files(args, measures) as written:
        if outputs.asked(args):
            briefing.today = comparison
            written.write_all(plan, briefing, own[1].file, sources[1].own_warnings)
        if args.json:
            print(json.dumps(comparison_json(comparison), indent=1))
        else:
            tables.show_comparison(comparison)
            for side in sides:
                tables.show_fleet(
                    fleet_of(side.plan, side.measures), side.measures, args.full, side.name
                )
            tables.show_moved(comparison, args.full)
    return Exit.LEFT_OUT if args.require_all and plan.left_out else Exit.OK


def _own_arguments(args: argparse.Namespace) -> list[argparse.Namespace]:
    """Gives each plan the flags that `ndd evaluate` would have for it."""
    own = [argparse.Namespace(**vars(args)) for _ in range(2)]
    for name in _OF_EACH_PLAN:
        setattr(own[1], name, getattr(args, f"{name}_b") or getattr(args, name))
    for each, plan in zip(own, (args.file, args.second), strict=True):
        each.plan, each.file = plan, each.input or plan
    return own


def _names(args: argparse.Namespace) -> list[str]:
    paths = args.file, args.second
    names = [Path(each).name for each in paths]
    if names[0] == names[1]:
        names = [*paths]
    if names[0] == names[1]:
        chosen = args.point, args.point_b or args.point
        marks = ("A", "B") if chosen[0] == chosen[1] else [each or "cheapest" for each in chosen]
        names = [f"{name} ({mark})" for name, mark in zip(names, marks, strict=True)]
    return [*map(printable, names)]


@dataclass(slots=True)
class _CarriedInput(inputs.Input):
    """The input that came with a plan."""

    origin: made_from.MadeFrom | None = None

    @property
    def calendar(self) -> Calendar:
        assert self.origin is not None
        return self.origin.calendar

    def located(self, warnings: Iterable[str]) -> list[str]:
        """The planner has seen the others, but this server's roads may not be the plan's."""
        return [each.split(": ", 2)[-1] for each in warnings if each.startswith("ESTIMATED_ROADS")]

    def measures(self) -> Measures:
        assert self.origin is not None
        _, calendar, from_sheets, contacts, own_penalties = self.origin
        measures = Measures(self.request, calendar, from_sheets=from_sheets, contacts=contacts)
        measures.typed.own_penalties = own_penalties
        return measures


def _read(args: argparse.Namespace) -> inputs.Input:
    """Clears `args.plan` if the file turns out to be an input."""
    source: inputs.Input
    if not args.input and (origin := _carried_input(args.plan)):
        given = [
            *flags.sheet_settings(args),
            *filter(vars(args).get, ("vehicles", "sites", "column")),
        ]
        if given:
            message = f"{flags.spelt(given[0])} needs --input, since {args.plan} has its own input"
            raise CommandError(Exit.USAGE, message)
        source = _CarriedInput(origin.request, origin=origin)
        flags.set_options(source.request, args)
    elif args.input:
        source = inputs.load(args)
    else:
        source, args.plan = _input_with_a_plan(args), None
    if not source.request.HasField("model"):
        raise CommandError(Exit.USAGE, f"{args.file} needs the model itself, not a modelID")
    saved_plans.adopt_plan(source, args)
    source.request.options.ClearField("timeLimitSeconds")  # It was chosen for the search.
    return source


def _input_with_a_plan(args: argparse.Namespace) -> inputs.Input:
    advice = "If it is a plan, give what it was made from with --input FILE, or --input-b FILE."
    try:
        source = inputs.load(args)
    except CommandError as error:
        if error.status is Exit.BAD_INPUT:
            error.details += (advice,)
        raise
    if not (reviewing.has_plan(source) or reviewing.has_today(source)):
        advice = f"Make one first: ndd optimise {args.file} --xlsx plan.xlsx"
        raise CommandError(Exit.BAD_INPUT, f"{args.file} has no plan and no current days", [advice])
    return source


def _carried_input(name: str) -> made_from.MadeFrom | None:
    if name == "-":
        raise CommandError(Exit.USAGE, "a plan from standard input needs --input")
    file, text = File(name, files.load(name)), ""
    with suppress(SheetError, ValueError, TypeError, KeyError, RecursionError):
        if file.is_workbook:
            grids = read_grids(file, None, len, Report(), made_from.SHEET.__eq__)
            rows = (
                cells
                for grid in grids
                if grid.name == made_from.SHEET
                for _, cells in grid.rows[1:]
            )
            text = "".join(str(cells[0]) for cells in rows if cells)
        elif made_from.KEY.encode() in file.content:
            text = json.loads(file.content)[made_from.KEY]
    try:
        return made_from.unpacked(str(text)) if text else None
    except ValueError:
        message = f"{name}: its record of what it was made from is damaged; give --input FILE"
        raise CommandError(Exit.BAD_INPUT, message) from None


def _side(client: Client, name: str, source: inputs.Input, timeout: float | None) -> Side:
    def evaluate() -> Plan:
        return client.evaluate(source.request, timeout=timeout)

    try:
        plan = asking.within_the_backend(source, evaluate)
    except InvalidRequestError as error:
        details = [str(each) for each in error.fields[1:]]
        refusal = source.refusal(name, error.fields)
        raise refusal or CommandError(Exit.BAD_INPUT, f"{name}: {error.message}", details) from None
    measures = source.measures()
    plan = asking.excuse_spacing(plan, source, measures)
    entries = asking.brief(client, source.request, plan, source, measures, timeout).entries
    return Side(name, plan, measures, entries, Trials(client, source.request, timeout).evaluate)
