"""A backend that does what a request's seed tells it to, and needs no kernels."""

import ctypes
import enum
import os
import subprocess
import sys
import time
from pathlib import Path

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.errors import Finding, InvariantError, OutOfTimeError, UnavailableError
from ndd_server.evaluation.response import OBJECTIVE_NAMES, evaluate_response


class Act(enum.IntEnum):
    ANSWER = 0
    WAIT = 1  # until it is released or told to stop
    IGNORE_STOP = 2  # until it is released
    FREEZE = 3  # for ever, holding the GIL
    CRASH = 4
    RAISE = 5
    SPOIL = 6
    PUBLISH = 7
    FLOOD = 8
    SWALLOW_SPOILED = 9
    WARN = 10
    FORK_AND_WAIT = 11
    ANSWER_NONE = 12
    PUBLISH_AND_WAIT = 13
    TIME_OUT = 14
    WAIT_IN_VAIN = 15
    SWELL = 16
    WAIT_AND_SAY_MUCH = 17
    DESCEND = 18  # It publishes ever cheaper frontiers, and answers at its deadline.
    PUBLISH_AND_CRASH = 19
    COMMIT_AND_WAIT = 20
    RELAPSE = 21  # Its answer is worse than what it published.
    UNREACHABLE = 22  # until it is released


FLOOD_FRONTIERS = 300
LONG_ANSWER_BYTES = 1_500_000


def frontier(cost):
    return SolutionResponse(frontier=[{"objectives": [cost, 0], "objectiveNames": OBJECTIVE_NAMES}])


def planned_frontier(cost):
    response = frontier(cost)
    response.frontier[0].taskSequence.add(vehicleId="van", dayIndex=0, taskId=["T0"])
    return response


def padded(response, size):
    reasons = response.instance.infeasibilities.add(taskId="T0").infeasibilityInfo
    reasons.add(message="UNSERVED: " + "x" * size)
    return response


class ScriptedBackend:
    """Signals to its test through files in the folder given as `--backend-option folder=`."""

    follows_semantics = False

    def __init__(self, folder):
        self._folder = folder and Path(folder)

    def warm_up(self):
        while self._signalled("cold"):
            time.sleep(0.01)
        if self._signalled("broken"):
            raise RuntimeError("no licence")

    def optimise(self, work, control):
        facts = f"{work.threads} {work.deadline - work.received:.3f} {len(work.plan or ())}"
        control.warn(Finding("WORK", "", facts))
        return self._act(work, control, frontier(1))

    def evaluate(self, work, control):
        control.warn(Finding("PROBLEM", "", f"{os.getpid()} {id(work.problem)}"))
        answer = evaluate_response(work.problem, work.options, work.plan, work.roads, work.deadline)
        return self._act(work, control, answer)

    def _act(self, work, control, answer):
        match work.options.seed:
            case Act.WAIT:
                self._wait(control.should_stop)
            case Act.IGNORE_STOP:
                self._wait(lambda: False)
            case Act.FREEZE:
                self._signal(f"started-{os.getpid()}")
                while True:
                    ctypes.PyDLL(None).sleep(1000)
            case Act.CRASH:
                os._exit(7)
            case Act.RAISE:
                raise KeyError(work.problem.jobs[0].id)
            case Act.SPOIL:
                return frontier(float("nan"))
            case Act.PUBLISH:
                for cost in (4, 3, 2):
                    control.publish(frontier(cost))
            case Act.FLOOD:
                self._flood(control)
            case Act.SWALLOW_SPOILED:
                try:
                    control.publish(frontier(float("nan")))
                except InvariantError:
                    return answer
            case Act.WARN:
                for number in range(500):
                    control.warn(Finding("NOISE", "jobs", f"{number} é\r\n\x1b[31m" + "界" * 900))
                control.warn(Finding("RARE", "", "the only one of its kind"))
            case Act.FORK_AND_WAIT:
                child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
                self._signal(f"child-{child.pid}")
                self._wait(control.should_stop)
            case Act.ANSWER_NONE:
                return None
            case Act.PUBLISH_AND_WAIT:
                control.publish(frontier(2))
                self._wait(control.should_stop)
            case Act.WAIT_IN_VAIN:
                self._wait(control.should_stop)
                raise OutOfTimeError("stopped before any plan was found")
            case Act.SWELL:
                hoard = []
                while len(hoard) < 400:
                    hoard.append(b"x" * 5 * 2**20)
                    time.sleep(0.005)
            case Act.WAIT_AND_SAY_MUCH:
                self._wait(control.should_stop)
                return padded(answer, LONG_ANSWER_BYTES)
            case Act.DESCEND:
                return self._descend(work, control)
            case Act.PUBLISH_AND_CRASH:
                control.publish(frontier(2))
                os._exit(7)
            case Act.COMMIT_AND_WAIT:
                control.commit()
                self._wait(control.should_stop)
            case Act.RELAPSE:
                control.publish(frontier(0.5))
            case Act.UNREACHABLE if not self._signalled("release"):
                raise UnavailableError("the road service cannot be reached")
            case Act.TIME_OUT:
                raise OutOfTimeError("no plan was found in time")
        return answer

    def _descend(self, work, control):
        """Each run begins again at the same cost, so a later one starts out worse."""
        cost = 1e6
        while time.monotonic() < work.deadline and not control.should_stop():
            cost -= 1
            control.publish(planned_frontier(cost))
            time.sleep(0.02)
        return planned_frontier(cost - 1)

    def _flood(self, control):
        for number in range(FLOOD_FRONTIERS):
            control.publish(padded(frontier(FLOOD_FRONTIERS + 1 - number), 500_000))
        self._signal("flooded")

    def _wait(self, should_stop):
        self._signal(f"started-{os.getpid()}")
        while not (should_stop() or self._signalled("release")):
            time.sleep(0.01)
        (self._folder / f"started-{os.getpid()}").unlink(missing_ok=True)

    def _signal(self, name):
        (self._folder / name).touch()

    def _signalled(self, name):
        return self._folder and (self._folder / name).exists()


def create(settings):
    if unknown := settings.extra.keys() - {"folder"}:
        raise ValueError(f"the scripted backend has no option {unknown.pop()!r}")
    return ScriptedBackend(settings.extra.get("folder"))
