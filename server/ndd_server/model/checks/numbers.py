"""Range checks on a model's numbers. A number that fails reads as 0, so that checking goes on."""

import math
from dataclasses import dataclass

from ndd_server.model.checks.findings import FieldPath

FLOAT32_MAX = 3.4028234663852886e38
# Each is the float32 nearest to a power of ten, or just above it.
MAX_NUMBER = 1.0000001e15
MAX_PRICE = 1.0000001e30


def in_range(
    value: float, path: FieldPath, field: str, *, signed: bool = False, largest: float = MAX_NUMBER
) -> float:
    if (-largest if signed else 0.0) <= value <= largest:
        return value
    report_out_of_range(value, path.at(field), field, signed=signed, largest=largest)
    return 0.0


def upper_bound(value: float, path: FieldPath, field: str, *, signed: bool = False) -> float:
    """A number that may be as large as it likes. The largest float means no bound."""
    if value >= FLOAT32_MAX:
        return math.inf
    return value if value >= 0 else in_range(value, path, field, signed=signed)


def report_out_of_range(
    value: float,
    path: FieldPath,
    subject: str,
    *,
    signed: bool = False,
    largest: float = MAX_NUMBER,
    advice: str = "",
) -> None:
    if math.isnan(value):
        path.error("NOT_A_NUMBER", f"{subject} is NaN")
    elif value < 0 and not signed:
        path.error("NEGATIVE_VALUE", f"{subject} is {value:g}, and may not be negative")
    else:
        path.error(
            "NUMBER_TOO_LARGE",
            f"{subject} is {value:g}, and may be at most {largest:g} in size{advice}",
        )


@dataclass(slots=True)
class Largest:
    """The largest of the numbers that play one part in a cost, and where it stands."""

    size: float = 1.0
    path: FieldPath | None = None

    def read(self, value: float, path: FieldPath, field: str, *, signed: bool = False) -> float:
        value = in_range(value, path, field, signed=signed)
        if abs(value) > self.size:
            self.note(abs(value), path.at(field))
        return value

    def note(self, size: float, path: FieldPath) -> None:
        if size > self.size:
            self.size, self.path = size, path
