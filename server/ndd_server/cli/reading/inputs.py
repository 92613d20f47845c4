"""FILE as a request, whether it holds one or a planner's sheets."""

import argparse
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ndd.v1.request_pb2 import Nomination, SolveRequest
from ndd_client import FieldError
from ndd_client.calendar import Calendar
from ndd_client.sheets import Fault, File, LastPlan, SheetError, Sheets, read_sheets
from ndd_client.sheets.choices import Choice, with_choices
from ndd_client.sheets.columns import CUSTOMERS
from ndd_client.sheets.context import Contact
from ndd_client.sheets.faults import SoundRows, quote
from ndd_client.sheets.headers import Layout
from ndd_server.cli import flags, session
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.reading import files
from ndd_server.cli.terminal import count, note, warn

_MOST_FAULTS = 200
_IN_QUESTION = "request."  # Suggest's paths start with it
_MOST_NAMED = 5
_TRIMMED = "dropped what the model no longer has"
_GONE_JOBS = re.compile(
    r"(?<=: )[\d,]+ jobs? \(.*?\)(?=; [\d,]+ (?:task|vehicle|day)|$)", re.DOTALL
)
_WARNING = re.compile(
    rf"(?:[A-Z_]+: )?(?:{re.escape(_IN_QUESTION)})?((?:model|baseline|options)[\w.\[\]]*): (.*)",
    re.DOTALL,
)


@dataclass(slots=True)
class Input:
    request: SolveRequest
    sheets: Sheets | None = None
    last_plan: LastPlan = field(default_factory=LastPlan)  # It is what --baseline gave.
    own_schedule: Sequence[Nomination] = ()  # It is the Schedule that came with --plan.

    @property
    def calendar(self) -> Calendar:
        return self.sheets.calendar if self.sheets else Calendar.of(self.request.model)

    @property
    def own_warnings(self) -> list[str]:
        """Those that reading the files gave, with no server."""
        return [
            *map(str, (*(self.sheets.warnings if self.sheets else ()), *self.last_plan.warnings))
        ]

    def note_readings(self) -> None:
        """Says how the sheets' columns were read, so that a misreading shows before any plan."""
        for line in self.sheets.readings if self.sheets else ():
            note(line, "read")

    def measures(self) -> Measures:
        return Measures(
            self.request,
            self.calendar,
            from_sheets=self.sheets is not None,
            sheets=self.sheets,
            contacts=self.last_plan.contacts | (self.sheets.contacts if self.sheets else {}),
            overruled=self.last_plan.overruled,
        )

    def located(self, warnings: Iterable[str]) -> list[str]:
        """The server's warnings, at the cells that they come from."""
        found = ((each, _WARNING.fullmatch(each)) for each in warnings)
        return [
            self.at_its_cell(*parts.groups()) if self.sheets and parts else warning
            for warning, parts in found
        ]

    def at_its_cell(self, path: str, message: str) -> str:
        """Words one of the server's findings for a planner who has sheets."""
        assert self.sheets is not None
        if message.startswith(_TRIMMED):
            message = _GONE_JOBS.sub(lambda _: self._gone_customers(), message, count=1)
            message = message.replace(_TRIMMED, "dropped what the sheets no longer have", 1)
        return str(self.sheets.locate(path, message))

    def _gone_customers(self) -> str:
        present, contacts = {job.id for job in self.request.model.jobs}, self.last_plan.contacts
        gone = [e.jobId for e in self.request.baseline.nominations if e.jobId not in present]
        names = [quote(contacts.get(job, Contact()).name or job) for job in gone[:_MOST_NAMED]]
        names += ["..."] * (len(gone) > _MOST_NAMED)
        return f"{count(len(gone), 'customer')} ({', '.join(names)})"

    def refusal(self, name: str, errors: Sequence[FieldError]) -> CommandError | None:
        """The server's errors at their cells, if it names fields and these are sheets."""
        if self.sheets is None or not errors:
            return None
        return refusal(
            name,
            [
                self.sheets.locate(each.path.removeprefix(_IN_QUESTION), each.message)
                for each in errors
            ],
        )


def load(args: argparse.Namespace) -> Input:
    """With the options that flags override."""
    data, settings = files.load(args.file), flags.sheet_settings(args)
    if files.is_table(args.file, data, _layout(args)):
        sheets = _read_sheets(args, data, settings)
        warn(map(str, sheets.warnings))
        loaded = Input(sheets.request, sheets)
        if getattr(args, "territories", None) is False and not sheets.has_setting("balanceOver"):
            sheets.request.options.ClearField("balanceOver")
    else:
        loaded = Input(files.read_request(args.file, args.encoding, data))
        if given := [
            *settings,
            *(name for name in ("vehicles", "sites", "column") if getattr(args, name)),
        ]:
            flag = flags.spelt(given[0])
            raise CommandError(Exit.USAGE, f"{flag} is for a spreadsheet, and {args.file} is none")
    flags.set_options(loaded.request, args)
    return loaded


def refusal(name: str, faults: Iterable[Fault]) -> CommandError:
    lines = list(dict.fromkeys(map(str, faults)))
    if len(lines) == 1:
        return CommandError(Exit.BAD_INPUT, lines[0])
    more = [f"... and {len(lines) - _MOST_FAULTS:,} more"] * (len(lines) > _MOST_FAULTS)
    heading = f"{name} has {count(len(lines), 'fault')}:"
    return CommandError(Exit.BAD_INPUT, heading, lines[:_MOST_FAULTS] + more)


def _layout(args: argparse.Namespace) -> Layout:
    return with_choices(CUSTOMERS, [Choice(text, Fault("")) for text in args.column])


def _read_sheets(args: argparse.Namespace, data: bytes, settings: dict[str, str]) -> Sheets:
    vehicles, sites = (
        File(Path(name).name, files.load(name)) if name else None
        for name in (args.vehicles, args.sites)
    )
    try:
        file = File(Path(args.file).name, data)
        has_baseline = bool(getattr(args, "baseline", None))
        return read_sheets(
            file,
            vehicles,
            sites=sites,
            encoding=args.encoding,
            has_baseline=has_baseline,
            standing_days=True,
            columns=args.column,
            **settings,
        )
    except SheetError as error:
        from ndd_server.cli.geocoding.tables import advice  # its patterns are slow to compile

        warn(map(str, error.warnings))
        refused = refusal(args.file, [*error.faults, *_servers_faults(args, error.rest)])
        for path, given in (args.file, file), (args.vehicles, vehicles), (args.sites, sites):
            refused.details += advice(given, args.encoding, path) if given else ()
        raise refused from None


def _servers_faults(args: argparse.Namespace, rest: SoundRows | None) -> list[Fault]:
    """Those of the rows that could be read, so that one run lists everything."""
    if rest is None or not hasattr(args, "server"):
        return []
    try:
        with session.connect(args, solving=False) as client:
            errors = client.validate(rest.request, timeout=args.timeout).errors
    except CommandError as error:
        warn([f"the other rows were not checked: {error}"])
        return []
    return [
        rest.locate(each.fieldPath, each.message)
        for each in errors
        if not (each.code == "UNSUPPORTED_FIELD" and rest.chose(each.fieldPath.rpartition(".")[2]))
    ]
