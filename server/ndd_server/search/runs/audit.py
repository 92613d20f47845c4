"""Reads what the checking mode has found."""

from typing import NamedTuple

from ndd_server.search.kernels.data.audit import Audit, Check


class BrokenClaimError(AssertionError):
    """The search believed something that it claims to know exactly, and was wrong."""


class Agreement(NamedTuple):
    compared: int
    differed: int


def raise_on_broken_claims(audit: Audit) -> None:
    faults = [
        f"{Check(check).name}: believed {believed}, but it is {truth}"
        for check, (*_, broken, believed, truth) in enumerate(audit.array("tallies").tolist())
        if broken
    ]
    if faults:
        raise BrokenClaimError("; ".join(faults))


def agreements(audit: Audit) -> dict[str, Agreement]:
    """Returns the tallies of each check, of which there are none outside the checking mode."""
    return {
        Check(check).name: Agreement(int(compared), int(differed))
        for check, (compared, differed, *_) in enumerate(audit.array("tallies").tolist())
    }
