"""Reads one-day instances with mixed fleets, prizes, depots, trips and barred vehicles."""

from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.one_day_model import PENALTY, add_network, plane_distances
from benchmarks.vrplib_files import read_sections
from ndd.v1.model_pb2 import Job, Model, Profile
from ndd.v1.request_pb2 import SolveRequest

_MOST_OF_A_TYPE = 100  # an unlimited fleet is cut to this, to fit the server's limit
_COST_SCALE = 100  # of a mixed fleet's file


class Variant:
    def __init__(self, path: Path) -> None:
        self._header, self._sections = read_sections(path)
        self.cuts_to_tenths = self._header["TYPE"] in ("PCVRPTW", "MTVRPTWR")
        self.cost_scale = _COST_SCALE if self._header["TYPE"] == "HFVRP" else 1
        self._windows = self._sections.get("TIME_WINDOW_SECTION")
        self._depots = int(max(self._sections.get("VEHICLES_DEPOT_SECTION", [[1]]))[0])

    @property
    def request(self) -> SolveRequest:
        request = SolveRequest()
        points = np.array(self._sections["NODE_COORD_SECTION"])
        legs = plane_distances(points)
        if self.cuts_to_tenths:
            legs = np.floor(10 * legs) / 10
        add_network(request.model, points, legs, timed=bool(self._windows))
        allowed = self._add_fleet(request.model)
        for node in range(self._depots, len(request.model.locations)):
            self._add_job(request.model, node, allowed)
        return request

    def _value(self, name: str, row: int, default: float) -> float:
        """From its section, or else the one for all rows."""
        if rows := self._sections.get(f"{name}_SECTION"):
            return rows[row][0]
        return float(self._header.get(name, default))

    def _add_fleet(self, model: Model) -> dict[str, set[float]]:
        """Returns the nodes that each vehicle may serve, counted from 1, if any are barred."""
        made: Counter[str] = Counter()
        for row in range(int(self._header["VEHICLES"])):
            capacity = self._value("CAPACITY", row, 0)
            fixed = self._value("VEHICLES_FIXED_COST", row, 0) / self.cost_scale
            rate = self._value("VEHICLES_UNIT_DISTANCE_COST", row, 1) / self.cost_scale
            kind = f"{capacity:g} at {fixed:g} and {rate:g}"
            made[kind] += 1
            if made[kind] == 1:
                costs = model.vehicleCostClasses.add(id=kind, fixedCost=fixed)
                costs.attributes.add(dimensionId="distance", transitCostCoef=rate)
            elif made[kind] > _MOST_OF_A_TYPE:
                continue
            vehicle = model.vehicles.add(id=f"V{row}", classId="van", costClassId=kind)
            vehicle.capacities.add(dimensionId="load", capacity=capacity)
            if longest := self._value("VEHICLES_MAX_DURATION", row, 0):
                vehicle.capacities.add(dimensionId="time", capacity=longest)
            depot, shift = int(self._value("VEHICLES_DEPOT", row, 1)) - 1, vehicle.shift.add()
            for shift_task in shift.shiftStart, shift.shiftEnd:
                shift_task.locationId = f"L{depot}"
                if self._windows:
                    start, end = self._windows[depot]
                    shift_task.attributes.add(dimensionId="time").windows.add(start=start, end=end)
        rows = self._sections.get("VEHICLES_ALLOWED_CLIENTS_SECTION", [])
        return {f"V{row}": set(nodes) for row, nodes in enumerate(rows)}

    def _add_job(self, model: Model, node: int, allowed: dict[str, set[float]]) -> None:
        job = model.jobs.add(id=f"J{node}", penalty=self._value("PRIZE", node, 0) or PENALTY)
        job.profile.frequencyType = Profile.ONCE_A_WEEK
        task, demand = job.dropoffTask, self._value("DEMAND", node, 0)
        task.taskId, task.locationId = f"T{node}", f"L{node}"
        task.attributes.add(dimensionId="load", quantity=-demand)
        if allowed:
            job.vehicleRelations.type = Job.VehicleRelation.INCLUSIVE
            job.vehicleRelations.vehicleIds.extend(v for v in allowed if node + 1 in allowed[v])
        if not self._windows:
            return
        start, end = self._windows[node]
        time = task.attributes.add(
            dimensionId="time", quantity=self._value("SERVICE_TIME", node, 0)
        )
        time.windows.add(start=start, end=end)
        if "VEHICLES_RELOAD_DEPOT_SECTION" in self._sections:
            job.pickupTask.taskId, job.pickupTask.locationId = f"P{node}", "L0"
            job.pickupTask.attributes.add(dimensionId="load", quantity=demand)
            released = job.pickupTask.attributes.add(dimensionId="time").windows
            released.add(start=self._value("RELEASE_TIME", node, 0), end=self._windows[0][1])
