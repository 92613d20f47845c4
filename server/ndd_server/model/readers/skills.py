"""Reads skills, and works out which vehicles have those that a job needs."""

from collections import defaultdict
from collections.abc import Sequence

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.checks.names import MAX_ID_LENGTH, Names, report_long_id
from ndd_server.model.checks.sizes import MAX_SKILLS, within
from ndd_server.model.readers.context import Reading

_NONE: frozenset[str] = frozenset()


def read_skills(reading: Reading, names: Sequence[str], path: FieldPath) -> frozenset[str]:
    if not (names and within(len(names), MAX_SKILLS, "skills", path.at("skills"))):
        return _NONE
    reading.dimensions.note_use(path, "skills")
    for index, name in enumerate(names):
        if not name:
            path.at("skills", index).error("EMPTY_ID", "a skill needs a name that is not empty")
        elif len(name) > MAX_ID_LENGTH:
            report_long_id(name, path.at("skills", index))
    return reading.intern(frozenset(names))


class FleetSkills:
    def __init__(self, reading: Reading, vehicles: Sequence[model_pb2.Vehicle]) -> None:
        self._reading, self._fleet = reading, frozenset(range(len(vehicles)))
        self._holders: defaultdict[str, set[int]] = defaultdict(set)
        for index, vehicle in enumerate(vehicles):
            for skill in vehicle.skills[:MAX_SKILLS]:
                self._holders[skill].add(index)
        self._names = Names("skill", dict.fromkeys(self._holders, 0))
        self._able: dict[frozenset[str], frozenset[int]] = {}

    def allowed(
        self, needed: Sequence[str], related: frozenset[int] | None, job: FieldPath
    ) -> frozenset[int] | None:
        """Keeps those of the related vehicles that have all the skills. None is every vehicle."""
        if not (0 < len(needed) <= MAX_SKILLS and self._fleet):
            return related
        self._reading.check_deadline()
        if (skills := frozenset(needed)) not in self._able:
            holders = (self._holders.get(skill, ()) for skill in skills)
            self._able[skills] = self._fleet.intersection(*holders)
        able = self._able[skills]
        allowed = able if related is None else able & related
        if not allowed:
            self._warn(needed, bool(able), job)
        return None if allowed == self._fleet else self._reading.intern(allowed)

    def _warn(self, needed: Sequence[str], some_are_able: bool, job: FieldPath) -> None:
        unknown = [index for index, skill in enumerate(needed) if skill not in self._holders]
        for index in unknown:
            hint = (
                ""
                if job.findings.has_listed_all("UNKNOWN_SKILL")
                else self._names.hint(needed[index])
            )
            job.at("skills", index).warn(
                "UNKNOWN_SKILL",
                f"no vehicle has the skill {quote(needed[index])}, so the job is left out{hint}",
            )
        if not unknown:
            who = "that its vehicleRelations allow " if some_are_able else ""
            job.at("skills").warn(
                "NO_VEHICLE_ALLOWED", f"no vehicle {who}has all its skills, so the job is left out"
            )
