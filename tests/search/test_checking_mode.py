"""Every estimate, and every step's bookkeeping, against full runs on seeded random models."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.search.audited import FAMILIES, audit_family
from tests.servers import server_environment

# The most that may differ from the full run, in percent, where an estimate is not exact. Those of
# the overload are for mixed loads, and those of the violation for windows.
BOUNDS = json.loads((Path(__file__).parent / "estimate_bounds.json").read_text())


@pytest.fixture(scope="module")
def audits():
    done = subprocess.run(
        [sys.executable, "-m", "tests.search.audited"],
        env=server_environment({"NDD_CHECK_SEARCH": 1}),
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("family", FAMILIES)
def test_whatever_claims_to_be_exact_is(audits, family):
    assert audits[family]["faults"] == []
    assert len(audits[family]["tallies"]) > 10
    assert all(compared > 100 for compared, _ in audits[family]["tallies"].values())


@pytest.mark.parametrize("family", FAMILIES)
def test_the_other_estimates_stay_within_their_bounds(audits, family):
    beyond = {
        check: share
        for check, (compared, differed) in audits[family]["tallies"].items()
        if (share := 100 * differed / compared) > BOUNDS[family].get(check, 0)
    }
    assert beyond == {}


def test_checking_changes_no_plan(audits):
    assert audit_family("anything")["costs"] == audits["anything"]["costs"]
