"""Reads transit rules, and gathers each vehicle's breaks."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.checks.names import MAX_ID_LENGTH, Names, report_long_id
from ndd_server.model.checks.sizes import MAX_TRIGGERS, within
from ndd_server.model.problem import Shift, Trigger
from ndd_server.model.readers.attributes import warn_if_rounded
from ndd_server.model.readers.context import Reading


class _Rule(NamedTuple):
    dimension: int | None
    triggers: tuple[Trigger, ...]


class Rules:
    def __init__(self, reading: Reading, parts: Sequence[model_pb2.TransitRule]) -> None:
        self._reading = reading
        self._names = Names("transit rule")
        self._rules: list[_Rule] = []
        self._unused: dict[int, FieldPath] = {}
        self._only_standing: dict[int, FieldPath] = {}
        for index, part in enumerate(parts):
            reading.check_deadline()
            path = reading.root.at("transitRules", index).named("rule", part.id)
            self._names.declare(part.id, index, path)
            self._rules.append(_read_rule(reading, part, path))
            self._unused[index] = path
            if not part.useTransitState:
                self._only_standing[index] = path

    def find(
        self, user_ids: Iterable[str], path: FieldPath, inherited: Sequence[int] = ()
    ) -> tuple[int, ...]:
        """The inherited rules and then the named ones, each once, if it has any break."""
        rules = dict.fromkeys(inherited)
        for index, user_id in enumerate(user_ids):
            rule = self._names.find(user_id, path, "transitRuleIds", index)
            if rule in rules:
                path.at("transitRuleIds", index).warn(
                    "NO_EFFECT", f"the rule {quote(user_id)} already applies, and counts once"
                )
            elif rule is not None:
                self._unused.pop(rule, None)
                if self._rules[rule].triggers:
                    rules[rule] = None
        count = sum(len(self._rules[rule].triggers) for rule in rules)
        fits = within(count, MAX_TRIGGERS, "triggers", path.at("transitRuleIds"))
        return tuple(rules) if fits else ()

    def triggers(self, rules: Iterable[int], dimension: int) -> tuple[Trigger, ...]:
        triggers = [
            trigger
            for rule in rules
            if self._rules[rule].dimension == dimension
            for trigger in self._rules[rule].triggers
        ]
        return self._reading.intern(tuple(sorted(triggers, key=lambda trigger: trigger.value)))

    def warn_if_missable(self, rules: Iterable[int], shifts: Sequence[Shift]) -> None:
        """Once for each rule, if one of its breaks could fall due on a shift's way home."""
        for rule in self._only_standing.keys() & rules:
            dimension, triggers = self._rules[rule]
            if dimension is None or dimension in self._reading.dimensions.capacities:
                continue
            ends = (shift.end.attributes[dimension].windows for shift in shifts if shift.end)
            if any(not ws or min(triggers).value < max(w.end for w in ws) for ws in ends):
                self._only_standing.pop(rule).at("useTransitState").warn(
                    "BREAK_MAY_BE_MISSED",
                    "it is taken only at a stop, so a route on whose last leg it falls due has no "
                    "break, however long that leg is; set useTransitState too",
                )

    def warn_of_unused(self) -> None:
        for path in self._unused.values():
            path.warn("NO_EFFECT", "no class or vehicle lists this rule in its transitRuleIds")


def _read_rule(reading: Reading, part: model_pb2.TransitRule, path: FieldPath) -> _Rule:
    dimension = reading.dimensions.names.find(part.dimensionId, path, "dimensionId")
    prefix, standing, in_transit = part.ruleIdPrefix, part.useStandingState, part.useTransitState
    if len(prefix) > MAX_ID_LENGTH:
        report_long_id(prefix, path.at("ruleIdPrefix"))
        prefix = ""
    if not within(len(part.triggers), MAX_TRIGGERS, "triggers", path.at("triggers")):
        return _Rule(dimension, ())
    triggers = []
    for index, trigger in enumerate(part.triggers):
        here = path.at("triggers", index)
        value = reading.amounts.read(trigger.value, here, "value", signed=True)
        quantity = reading.amounts.read(trigger.quantity, here, "quantity")
        if dimension is not None:
            warn_if_rounded(reading, value, dimension, here, "value")
        triggers.append(Trigger(value, quantity, standing, in_transit, f"{prefix}{index}"))
    if not triggers:
        path.at("triggers").warn("NO_EFFECT", "the rule has no trigger")
    elif not (standing or in_transit):
        path.warn("NO_EFFECT", "with neither useStandingState nor useTransitState it never fires")
        triggers.clear()
    return _Rule(dimension, tuple(triggers))
