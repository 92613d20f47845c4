"""Reads a model's locations."""

from collections.abc import Iterable

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath
from ndd_server.model.checks.names import MAX_ID_LENGTH, report_long_id
from ndd_server.model.problem import Geocode, Location
from ndd_server.model.readers.attributes import read_attributes, read_location_attribute
from ndd_server.model.readers.context import Reading


def read_locations(reading: Reading, parts: Iterable[model_pb2.Location]) -> tuple[Location, ...]:
    locations = []
    for index, part in enumerate(parts):
        user_id = part.id
        path = location_place(reading, index, user_id, part.name)
        reading.locations.declare(user_id, index, path)
        geocode = _read_geocode(reading, part.geocode, path) if part.HasField("geocode") else None
        attributes = read_attributes(reading, read_location_attribute, part.attributes, path)
        name, address = part.name, part.address
        for field, text in ("name", name), ("address", address):
            if len(text) > MAX_ID_LENGTH:
                report_long_id(text, path.at(field))
        weekdays = reading.dimensions.read_days(part.closedWeekdays, path, "closedWeekdays")
        days = reading.dimensions.read_days(part.closedDays, path, "closedDays")
        locations.append(Location(user_id, geocode, attributes, name, weekdays, days))
    return tuple(locations)


def location_place(reading: Reading, index: int, user_id: str, name: str = "") -> FieldPath:
    return reading.root.at("locations", index).named("location", user_id, name)


def is_on_earth(geocode: Geocode) -> bool:
    return abs(geocode.longitude) <= 180 and abs(geocode.latitude) <= 90


def _read_geocode(reading: Reading, part: model_pb2.Geocode, location: FieldPath) -> Geocode:
    path = location.at("geocode")
    return Geocode(
        reading.amounts.read(part.longitude, path, "longitude", signed=True),
        reading.amounts.read(part.latitude, path, "latitude", signed=True),
    )
