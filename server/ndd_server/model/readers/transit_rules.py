"""Reads transit rules, and gathers each vehicle's breaks."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.checks.names import MAX_ID_LENGTH, Names, report_long_id
from ndd_server.model.checks.sizes import MAX_BREAK_WINDOWS, MAX_REST_RULES, MAX_TRIGGERS, within
from ndd_server.model.problem import RestRule, Shift, Trigger
from ndd_server.model.readers.attributes import warn_if_rounded
from ndd_server.model.readers.context import Reading


class _Rule(NamedTuple):
    dimension: int | None
    triggers: tuple[Trigger, ...]
    rest: RestRule | None = None  # It takes the place of the triggers.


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
            if not part.useTransitState and _on_the_clock(self._rules[index]):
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
                if self._rules[rule].triggers or self._rules[rule].rest:
                    rules[rule] = None
        here = path.at("transitRuleIds")
        count = sum(len(self._rules[rule].triggers) for rule in rules)
        if not within(count, MAX_TRIGGERS, "triggers", here):
            return ()
        windows = sum(t.latest is not None for rule in rules for t in self._rules[rule].triggers)
        fits = within(windows, MAX_BREAK_WINDOWS, "triggers with latest", here)
        fits &= within(len(self.rests(rules)), MAX_REST_RULES, "rules that count", here)
        return tuple(rules) if fits else ()

    def rests(self, rules: Iterable[int]) -> tuple[RestRule, ...]:
        return tuple(filter(None, [self._rules[rule].rest for rule in rules]))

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
            dimension, triggers = self._rules[rule].dimension, _on_the_clock(self._rules[rule])
            if dimension is None or dimension in self._reading.dimensions.capacities:
                continue
            ends = (shift.end.attributes[dimension].windows for shift in shifts if shift.end)
            if any(
                not ws or min(t.value for t in triggers) < max(w.end for w in ws) for ws in ends
            ):
                self._only_standing.pop(rule).at("useTransitState").warn(
                    "BREAK_MAY_BE_MISSED",
                    "it is taken only at a stop, so a route on whose last leg it falls due has no "
                    "break, however long that leg is; set useTransitState too",
                )

    def warn_of_unused(self) -> None:
        for path in self._unused.values():
            path.warn("NO_EFFECT", "no class or vehicle lists this rule in its transitRuleIds")


def _on_the_clock(rule: _Rule) -> list[Trigger]:
    """Returns the breaks that are taken when they fall due. Any other is BREAK if it is missed."""
    return [trigger for trigger in rule.triggers if trigger.latest is None]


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
        latest = _read_latest(reading, trigger, dimension, here)
        triggers.append(Trigger(value, quantity, standing, in_transit, f"{prefix}{index}", latest))
    counts = part.counts != model_pb2.TransitRule.CLOCK
    if counts:
        _check_counting(reading, part, dimension, path)
    if not triggers:
        path.at("triggers").warn("NO_EFFECT", "the rule has no trigger")
    elif not (standing or in_transit):
        path.warn("NO_EFFECT", "with neither useStandingState nor useTransitState it never fires")
        triggers.clear()
    if counts and triggers:
        counts_work = part.counts == model_pb2.TransitRule.WORKING
        most, quantity = triggers[0].value, triggers[0].quantity
        rest = RestRule(most, quantity, standing, in_transit, counts_work, prefix)
        return _Rule(dimension, (), rest)
    return _Rule(dimension, tuple(triggers))


def _read_latest(
    reading: Reading, part: model_pb2.TransitRule.Trigger, dimension: int | None, path: FieldPath
) -> float | None:
    if not part.HasField("latest"):
        return None
    errors = path.findings.error_count
    _note_use_on_time(reading, dimension, path, "latest")
    latest = reading.amounts.read(part.latest, path, "latest", signed=True)
    if latest < part.value and path.findings.error_count == errors:
        path.at("latest").error(
            "BACKWARD_WINDOW", f"latest is {latest:.7g}, before the value {part.value:.7g}"
        )
    return latest


def _check_counting(
    reading: Reading, part: model_pb2.TransitRule, dimension: int | None, path: FieldPath
) -> None:
    _note_use_on_time(reading, dimension, path, "counts")
    rule = f"a rule that counts {model_pb2.TransitRule.Counts.Name(part.counts)}"
    if len(part.triggers) != 1:
        path.at("triggers").error(
            "BAD_REST", f"{rule} needs one trigger, and this has {len(part.triggers):,}"
        )
        return
    trigger, here = part.triggers[0], path.at("triggers", 0)
    if trigger.HasField("latest"):
        here.at("latest").error("CONFLICTING_FIELDS", f"{rule} cannot have one")
    if trigger.value <= 0:
        here.at("value").error("BAD_REST", f"it is {trigger.value:g}, and {rule} needs more than 0")
    if trigger.quantity == 0:
        here.at("quantity").error("BAD_REST", f"it is 0, and {rule} needs more than 0")


def _note_use_on_time(reading: Reading, dimension: int | None, path: FieldPath, field: str) -> None:
    dimensions = reading.dimensions
    dimensions.note_use(path, field)
    if dimension is not None and not (dimensions.has_time and dimension == 0):
        path.at(field).error(
            "CONFLICTING_FIELDS",
            f"it needs a rule on time, and this one is on {quote(dimensions.all[dimension].id)}",
        )
