"""What the readers of a model's parts share."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

from google.protobuf.message import Message

from ndd_server.errors import OutOfTimeError
from ndd_server.model.checks.findings import FieldPath
from ndd_server.model.checks.names import Names
from ndd_server.model.checks.numbers import Largest
from ndd_server.model.limits import Limits
from ndd_server.model.readers.dimensions import Dimensions
from ndd_server.stopping import check_stop

_Value = TypeVar("_Value")
_Part = TypeVar("_Part", bound=Message)
_Result = TypeVar("_Result")


class Reading:
    """The state of one pass over a model."""

    def __init__(
        self, root: FieldPath, dimensions: Dimensions, limits: Limits, deadline: float
    ) -> None:
        self.root = root
        self.dimensions = dimensions
        self.limits = limits
        self.deadline = deadline
        self.locations = Names("location")
        self.vehicles = Names("vehicle")
        self.tasks = Names("task")
        self.amounts = Largest()
        self.multipliers = Largest()
        self.rates = Largest()
        self.has_window_cost = False
        self.has_weekly_windows = False
        self.has_weekly_attributes = False
        self._interned: defaultdict[type, dict[Any, Any]] = defaultdict(dict)
        self._results: dict[tuple[object, bytes], Any] = {}

    def intern(self, value: _Value) -> _Value:
        """The one object that stands for all values equal to this one."""
        interned: _Value = self._interned[type(value)].setdefault(value, value)
        return interned

    def once(
        self,
        read: Callable[["Reading", _Part, FieldPath], _Result],
        part: _Part,
        parent: FieldPath,
        field: str,
        index: int | None = None,
    ) -> _Result:
        """Reads equal parts only once, unless there is something to report on each."""
        key = (read, part.SerializeToString())
        result: _Result | None = self._results.get(key)
        if result is None:
            self.check_deadline()
            found = parent.findings.count
            result = read(self, part, parent.at(field, index))
            if parent.findings.count == found:
                self._results[key] = result
        return result

    def check_deadline(self) -> None:
        check_stop()
        if time.monotonic() > self.deadline:
            self.root.findings.raise_errors()
            raise OutOfTimeError("the time ran out while the model was being read")
