"""Reads one-day instances in the VRPLIB format."""

from pathlib import Path

import numpy as np

from benchmarks.one_day_model import OneDay, plane_distances


def read_sections(path: Path | str) -> tuple[dict[str, str], dict[str, list[list[float]]]]:
    """The header, and each section's rows without their numbers."""
    header: dict[str, str] = {}
    sections: dict[str, list[list[float]]] = {}
    for line in filter(str.strip, Path(path).read_text().splitlines()):
        if ":" in line:
            key, _, value = line.partition(":")
            header[key.strip()] = value.strip()
        elif line[0].isalpha():
            rows = sections[line.strip()] = []
        else:
            rows.append([float(number) for number in line.split()[1:]])
    return header, sections


def read_instance(path: Path | str) -> OneDay:
    header, sections = read_sections(path)
    points = np.array(sections["NODE_COORD_SECTION"])
    demands = [int(demand) for (demand,) in sections["DEMAND_SECTION"]]
    capacity = int(header["CAPACITY"])
    if "TIME_WINDOW_SECTION" not in sections:
        legs = np.rint(plane_distances(points)).astype(np.int64)
        return OneDay(1, points, legs, demands, capacity, vehicles=len(points) - 1)
    # These instances cut distances and times to one decimal.
    legs = (10 * plane_distances(points)).astype(np.int64)
    windows = [(int(10 * start), int(10 * end)) for start, end in sections["TIME_WINDOW_SECTION"]]
    service = 10 * int(header["SERVICE_TIME"])
    return OneDay(10, points, legs, demands, capacity, int(header["VEHICLES"]), service, windows)
