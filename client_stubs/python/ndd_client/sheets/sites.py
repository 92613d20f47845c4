"""The Sites sheet and the vehicles' depots: where goods are loaded and unloaded."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ndd.v1.model_pb2 import Location, Model
from ndd_client.depot_tasks import degrees_apart
from ndd_client.sheets.context import TIME, Context, add_windows, loose, unique
from ndd_client.sheets.faults import quote
from ndd_client.sheets.grids import Cell
from ndd_client.sheets.headers import key, synonyms
from ndd_client.sheets.hours import NEVER
from ndd_client.sheets.identities import Identity, IdentityReader
from ndd_client.sheets.openings import Opening, OpeningReader
from ndd_client.sheets.tables import Row, Table, as_text
from ndd_client.sheets.vehicles import Vehicle

RELOAD, TIP = "reload", "tip"
Geocode = tuple[float, float]

_KINDS = synonyms(
    {
        RELOAD: "reloads,reloading,load,loading,refill,depot,warehouse,hub",
        TIP: "tips,tipping,unload,unloading,dump,landfill,disposal,transfer station",
    }
)
_MOST_CHOICES = 100  # of sites for one task, which is within the server's limit
_SAME_YARD = 0.0005  # degrees, or about 50 metres


class Site(NamedTuple):
    row: Row
    identity: Identity
    kinds: frozenset[str]
    minutes: float | None
    opening: Opening


def read_sites(table: Table, context: Context, fleet: Sequence[Vehicle]) -> list[Site]:
    """With no column for their kind, the sites are of both."""
    identities, openings = IdentityReader(table), OpeningReader(table, context, fleet)
    longest_loading = max((each.loading_minutes for each in fleet), default=0.0)
    sites = []
    for row in table.rows:
        identity = identities.read(row)
        if table.overflows(row):
            continue
        kinds = row.require("kind", _kinds) if table.has("kind") else frozenset((RELOAD, TIP))
        minutes = context.read_duration(row, "minutes", "minutes")
        lasts = longest_loading * (RELOAD in (kinds or ())) if minutes is None else minutes
        sites.append(
            Site(row, identity, kinds or frozenset(), minutes, openings.read(row, [lasts] * 7))
        )
    return sites


def names_kinds(table: Table) -> bool:
    """Tells whether it says where to reload or tip. A column "type" may say other things."""
    is_named = (key(as_text(cell)) in (*_KINDS, "both") for cell in table.cells("kind"))
    return table.has("kind") and (table.is_exact("kind") or any(is_named))


def _kinds(cell: Cell) -> frozenset[str]:
    if key(text := as_text(cell)) == "both":
        return frozenset((RELOAD, TIP))
    names = [key(name) for name in re.split(r"[,;/&+\n]|\b(?:and|or)\b", text.casefold())]
    if not any(names) or not all(name in _KINDS for name in names if name):
        raise ValueError(f"expected reload, tip or both, not {quote(cell)}")
    return frozenset(_KINDS[name] for name in names if name)


class Yards:
    """Adds the depots and the sites to a model, and tells each customer which of them it uses."""

    def __init__(
        self,
        model: Model,
        fleet: Sequence[Vehicle],
        sites: Sequence[Site],
        reloads: bool,
        taken: Iterable[str],
    ) -> None:
        self._model, self._fleet, self._taken = model, fleet, set(taken)
        self.rows: list[Row] = []  # Each location that it adds has one.
        self.depots: dict[Geocode, str] = {}
        self._geocodes: dict[str, Geocode] = {}
        self._sites: dict[str, list[str]] = {RELOAD: [], TIP: []}
        crews: dict[Geocode, list[Vehicle]] = {}
        for vehicle in fleet:
            crews.setdefault(vehicle.identity.geocode, []).append(vehicle)
        for geocode, (first, *_) in crews.items():
            name = "Depot" if len(crews) == 1 else f"Depot of {first.identity.id}"
            self.depots[geocode] = self._add(name, first.identity, first.row).id
        names = Counter(loose(n) for site in sites for n in {site.identity.id, site.identity.name})
        for site in sites:
            self._add_site(site, has_own_name=names[loose(site.identity.name)] == 1)
        self.loads = reloads or bool(self._sites[RELOAD])
        self.unloads = reloads or bool(self._sites[TIP])
        self._listed = {geocode: self._site_at(geocode) for geocode in crews}
        if self.loads:
            for location, (geocode, crew) in zip(model.locations, crews.items(), strict=False):
                # A depot that is listed as a site has that site's minutes and hours for a reload.
                _add_minutes(location, [] if self._listed[geocode] else crew, fleet)

    @property
    def has_sites(self) -> bool:
        return any(self._sites.values())

    def loading_sites(self, customer: Geocode, crew: Sequence[Vehicle]) -> list[str]:
        """Returns the depots first. `crew` has the vehicles that may come, or none for any."""
        depots = [self.depots[each] for each in self._homes(crew)]
        sites = self._nearest_first(customer, [*depots, *self._sites[RELOAD]])
        return sorted(sites, key=lambda site: site not in depots)

    def unloading_sites(self, customer: Geocode, crew: Sequence[Vehicle]) -> list[str]:
        depots = (self._listed[each] or self.depots[each] for each in self._homes(crew))
        return self._nearest_first(customer, self._sites[TIP] or dict.fromkeys(depots))

    def _homes(self, crew: Sequence[Vehicle]) -> Iterable[Geocode]:
        return dict.fromkeys(each.identity.geocode for each in crew) or self.depots

    def _nearest_first(self, customer: Geocode, sites: Iterable[str]) -> list[str]:
        return sorted(sites, key=lambda site: degrees_apart(customer, self._geocodes[site]))[
            :_MOST_CHOICES
        ]

    def _site_at(self, depot: Geocode) -> str:
        """Returns the reload site that is this depot, if the sheet lists one."""
        near = (
            s for s in self._sites[RELOAD] if degrees_apart(depot, self._geocodes[s]) < _SAME_YARD
        )
        return next(near, "")

    def _add(self, name: str, identity: Identity, row: Row) -> Location:
        location = self._model.locations.add(
            id=unique(name, self._taken), address=identity.address or None
        )
        location.geocode.latitude, location.geocode.longitude = identity.geocode
        self._taken.add(location.id)
        self._geocodes[location.id] = identity.geocode
        self.rows.append(row)
        return location

    def _add_site(self, site: Site, has_own_name: bool) -> None:
        own, name, opening = site.identity.id, site.identity.name, site.opening
        location = self._add(
            f"{own} (site)" if own in self._taken else own, site.identity, site.row
        )
        if has_own_name and name not in self._taken:  # A plan that is read back goes by the name.
            location.name = name
        location.closedWeekdays.extend(sorted(opening.closed.weekdays))
        location.closedDays.extend(sorted(opening.closed.days))
        if site.minutes is None and RELOAD in site.kinds:
            _add_minutes(location, self._fleet, self._fleet)
        elif site.minutes:
            location.attributes.add(dimensionId=TIME, quantity=site.minutes)
        if opening.has_hours:
            for time in location.attributes or [location.attributes.add(dimensionId=TIME)]:
                add_windows(time.arrivalWindows, opening.starts)
        for kind in site.kinds:
            self._sites[kind].append(location.id)


def _add_minutes(location: Location, welcome: Sequence[Vehicle], fleet: Sequence[Vehicle]) -> None:
    """Gives these vehicles their loading minutes there, and shuts the others out.

    A location's hours do not apply to a route's first stop, so a depot's first load is never shut.
    """
    minutes: Mapping[str, float] = {each.identity.id: each.loading_minutes for each in welcome}
    if len(welcome) < len(fleet):
        shut = location.attributes.add(dimensionId=TIME)
        shut.arrivalWindows.add(start=NEVER[0], end=NEVER[1])
    elif len(set(minutes.values())) <= 1:
        if usual := max(minutes.values(), default=0.0):
            location.attributes.add(dimensionId=TIME, quantity=usual)
        return
    for vehicle, own in minutes.items():
        location.attributes.add(dimensionId=TIME, vehicleId=vehicle, quantity=own)
