"""The kernels as plain Python, against the same kernels compiled."""

import json
import subprocess
import sys
from pathlib import Path

from tests.counted_answers import digests
from tests.servers import server_environment

MODELS, STEPS = 1, 30


def test_interpreted_kernels_give_the_same_answers_and_compile_nothing(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "tests.counted_answers", str(MODELS), str(STEPS)],
        env=server_environment({"NDD_INTERPRET_KERNELS": 1, "NDD_KERNEL_CACHE": tmp_path}),
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == digests(MODELS, STEPS)
    assert not list(tmp_path.iterdir())
