"""Gathers all of one thread's memory. Only the driver and the step see it whole."""

from ndd_server.compiler import Struct
from ndd_server.search.kernels.annealing.archive import Archive
from ndd_server.search.kernels.annealing.statistics import Counters
from ndd_server.search.kernels.data.audit import Audit
from ndd_server.search.kernels.data.controls import Controls
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.penalties import Penalties
from ndd_server.search.kernels.data.rng import Rng
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import UndoLog


class Search(Struct):
    parameters: Parameters
    controls: Controls
    solution: Solution
    penalties: Penalties
    undo: UndoLog
    scratch: Scratch
    rng: Rng
    archive: Archive
    counters: Counters
    audit: Audit
