"""The names that a response gives to things the model does not name."""

from ndd_server.model.options import Options

OBJECTIVE_NAMES = ("cost", "peakWorkload")


def objective_names(options: Options) -> tuple[str, str]:
    return ("cost", "changedJobs") if options.trades_changes else OBJECTIVE_NAMES


def shift_start_id(vehicle_id: str) -> str:
    return f"Shift-start:{vehicle_id}"


def shift_end_id(vehicle_id: str) -> str:
    return f"Shift-end:{vehicle_id}"


def shift_job_id(vehicle_id: str) -> str:
    return f"Shift:{vehicle_id}"
