"""Reads GeoJSON's features, or a plain JSON list of records, as rows that count from 1."""

import json
import re
from collections.abc import Callable, Iterator
from statistics import fmean
from typing import Any

from ndd_client.reading.decoding import UnreadableError
from ndd_client.sheets.cells import MOST_CELLS, Cell, Grid, RowCollector, Spoilt, check_size

_FEATURES = re.compile(r'"type"\s*:\s*"Feature(?:Collection)?"')
_RECORDS = re.compile(r'\s*\[\s*\{\s*"')
_DEGREES = re.compile(r"CRS:?84|4326|4258|4269|4283", re.IGNORECASE)


def is_list(text: str) -> bool:
    is_object = text[:1000].lstrip().startswith("{")
    return bool(_RECORDS.match(text) or (is_object and _FEATURES.search(text, 0, 2**16)))


def read(name: str, text: str, warn: Callable[[str], None]) -> Grid:
    if sum(map(text.count, ",[{")) > MOST_CELLS // 2:  # A value costs more here than in a sheet.
        raise UnreadableError(f"a JSON file may have {MOST_CELLS // 2:,} values")
    try:
        whole = json.loads(text)
        items = whole if isinstance(whole, list) else whole.get("features", [whole])
        check_size(rows=len(items))
        _check_reference_system(whole)
        records = [_record(item) for item in items]
        areas = sum("Polygon" in (item.get("geometry") or {}).get("type", "") for item in items)
    except json.JSONDecodeError as error:
        raise UnreadableError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise UnreadableError("expected GeoJSON features, or a list of records") from None
    if areas:
        warn(f"{areas:,} of its features are areas, and each is visited at its middle")
    headers, collector = [*dict.fromkeys(key for each in records for key in each)], RowCollector()
    collector.add(0, [*headers])
    for number, record in enumerate(records, start=1):
        collector.add(number, [record.get(header) for header in headers])
    return Grid(name, collector.rows)


def _check_reference_system(whole: Any) -> None:
    system = whole.get("crs") if isinstance(whole, dict) else None
    if system and not _DEGREES.search(json.dumps(system)):
        raise UnreadableError("its coordinates are not degrees; export it in WGS 84 (EPSG:4326)")


def _record(item: Any) -> dict[str, Cell]:
    if item.get("type") != "Feature" and "geometry" not in item:
        return dict(_flattened(item))
    record = dict(_flattened(item.get("properties") or {}))
    if "id" in item and not any(key.lower().lstrip("@") == "id" for key in record):
        record["id"] = _cell(item["id"])
    if item.get("geometry"):
        record = {k: v for k, v in record.items() if k.lower() not in ("latitude", "longitude")}
        record["longitude"], record["latitude"] = _position(item["geometry"])
    return record


def _flattened(properties: Any) -> Iterator[tuple[str, Cell]]:
    for key, value in properties.items():
        if isinstance(value, dict):
            prefix = "" if key == "tags" else f"{key} "
            yield from ((prefix + inner, _cell(each)) for inner, each in value.items())
        else:
            yield key, _cell(value)


def _cell(value: Any) -> Cell:
    if isinstance(value, list | dict):
        value = ", ".join(map(str, value)) if isinstance(value, list) else json.dumps(value)
    if isinstance(value, str):  # JSON can spell half of a character, which protobuf refuses.
        return value.encode(errors="replace").decode()
    cell: Cell = value
    return cell


def _position(geometry: Any) -> tuple[Cell, Cell]:
    kind, points = geometry["type"], geometry.get("coordinates")
    if kind in ("MultiPoint", "MultiPolygon") and len(points) == 1:
        kind, points = kind.removeprefix("Multi"), points[0]
    if kind == "Point":
        return (_cell(points[0]), _cell(points[1])) if points else (None, None)
    if kind == "Polygon":
        corners = points[0][1:]  # The first is also the last.
        return fmean(each[0] for each in corners), fmean(each[1] for each in corners)
    no_point = Spoilt(f"its geometry is a {kind}, not a point")
    return no_point, no_point
