"""Warns of models that are legal, but whose parts together hardly do what was meant."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ndd.v1 import model_pb2
from ndd_server.errors import Finding
from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.problem import DimensionKind, Geocode, Location
from ndd_server.model.readers.context import Reading
from ndd_server.model.readers.fleet import PlannedVehicle
from ndd_server.model.readers.locations import is_on_earth, location_place
from ndd_server.model.transits.sources import GreatCircle

_FAR_KILOMETRES = 500.0
_FAR_RATIO = 10.0  # to the distance from the middle within which most locations lie
_MOST = 0.75
_SWAP_KILOMETRES = 50.0
# West, south, east, north. Swapped, most of America lies on the ice, and western Europe at sea.
_UNINHABITED = [
    (-180, -90, 180, -60),
    (-180, 80, 180, 90),
    (45, -11, 55, 1),
    (56, -11, 71, 1),
    (51.5, 1, 71, 11.5),
]


def warn_of_skipped_depots(
    reading: Reading, locations: Sequence[Location], fleet: Sequence[PlannedVehicle]
) -> None:
    """A location's time and hours never apply to a route that starts there."""
    dimensions, warned = reading.dimensions.all, set()
    if not dimensions or dimensions[0].kind is not DimensionKind.TIME:
        return
    for vehicle in fleet:
        for depot, (start, *_) in {shift.start for shift in vehicle.shifts}:
            if depot < 0 or depot in warned:
                continue
            site = locations[depot].attribute(0, vehicle.number)
            leaves = start.windows[0].start if start.windows else 0.0
            skips_hours = site.arrival_windows and leaves < site.arrival_windows[0].start
            if skips_hours or (site.quantity and not start.quantity):
                warned.add(depot)
                location_place(reading, depot, locations[depot].id, locations[depot].name).at(
                    "attributes"
                ).warn(
                    "SKIPPED_AT_START",
                    f"vehicle {quote(vehicle.id)} starts here, so its first load skips this "
                    f"location's {'opening hours' if skips_hours else 'time'}; "
                    f"give its shiftStart the same {'windows' if skips_hours else 'quantity'}",
                )


def warn_of_stray_geocodes(reading: Reading, locations: Sequence[Location]) -> None:
    """For geocodes that are in degrees."""
    known = {
        i: at.geocode for i, at in enumerate(locations) if at.geocode and is_on_earth(at.geocode)
    }

    def path(index: int) -> FieldPath:
        at = locations[index]
        return location_place(reading, index, at.id, at.name).at("geocode")

    # A made-up model may lie all around 0, 0.
    if not any(0 < max(map(abs, geocode)) < 1 for geocode in known.values()):
        for index in [index for index, geocode in known.items() if not any(geocode)]:
            del known[index]
            path(index).warn(
                "FAR_LOCATION", "it lies at 0, 0, in open sea; its geocode is probably missing"
            )
    if not known:
        return
    points = np.array(list(known.values()))
    middle = np.sort(points, axis=0)[len(points) // 2]
    if _is_uninhabited(*middle) and abs(middle[0]) <= 90 and not _is_uninhabited(*middle[::-1]):
        reading.root.at("locations").warn(
            "SWAPPED_GEOCODE",
            f"they lie around longitude {middle[0]:g}, latitude {middle[1]:g}, in open sea or on "
            "ice; check that the two are not swapped",
        )
    away, swapped = (_kilometres(each, middle) for each in (points, points[:, ::-1]))
    usual = np.sort(away)[int(_MOST * (len(away) - 1))]
    far = max(_FAR_KILOMETRES, _FAR_RATIO * usual)
    # Where longitude and latitude are alike, as in Egypt, a swap moves a place less far.
    fits_swapped = (away > _SWAP_KILOMETRES) & (away > _FAR_RATIO * np.maximum(swapped, usual))
    indices = list(known)
    for row in np.flatnonzero(fits_swapped | (away > far)).tolist() if len(points) > 2 else ():
        words = f"it lies {away[row]:,.0f} km from the middle of the others"
        if swapped[row] <= far:
            path(indices[row]).warn("SWAPPED_GEOCODE", f"{words}; swap its longitude and latitude")
        else:
            path(indices[row]).warn("FAR_LOCATION", f"{words}; check its geocode")


def unspread_cycles(model: model_pb2.Model) -> list[Finding]:
    """What to say if the model comes with `spreadVisits`."""
    jobs = [
        job.id
        for job in model.jobs
        if job.profile.frequencyType == model_pb2.Profile.CUSTOM
        and any(sum(cycle.visitProfile) > 1 for cycle in job.profile.allowableCycles)
    ]
    if not jobs:
        return []
    others = f" and {len(jobs) - 1:,} more" if len(jobs) > 1 else ""
    message = (
        f"it does not touch the custom cycles of job {quote(jobs[0])}{others}; "
        "list only cycles whose visits are spread"
    )
    return [Finding("CYCLES_NOT_SPREAD", "options.spreadVisits", message)]


def _is_uninhabited(longitude: float, latitude: float) -> bool:
    return any(w <= longitude <= e and s <= latitude <= n for w, s, e, n in _UNINHABITED)


def _kilometres(points: NDArray[np.float64], middle: NDArray[np.float64]) -> NDArray[np.float64]:
    earth = GreatCircle([Geocode(*point) for point in [middle.tolist(), *points.tolist()]])
    return earth.between(np.zeros(1, np.intp), np.arange(1, len(points) + 1))
