"""Each client's retries of StartOptimise carry one key, so they start one solve."""

import os
import subprocess

import pytest

from tests.languages.awkward_front import awkward_front
from tests.languages.test_rollout import go, java, node, python


@pytest.mark.parametrize("build", [python, node, go, java])
def test_a_retry_has_the_key_of_its_call_and_the_next_call_has_another(build, tmp_path):
    (tmp_path / "hosts").write_text("127.0.0.1 localhost\n")
    env = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    command = build(tmp_path)
    with awkward_front(None) as front:
        for _ in range(2):
            subprocess.run([*command, front.address, "start"], env=env, check=True, timeout=120)
    refused, retried, later = front.keys
    assert None is not refused == retried != later
