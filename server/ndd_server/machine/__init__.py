"""What the machine lets this process use, and all that differs between systems.

No other layer asks which system it is on.
"""

from ndd_server.machine.files import file_lock, is_private, temporary_folder
from ndd_server.machine.resources import (
    has_c_symbol,
    keep_freed_memory,
    resident_bytes,
    trim_heap,
    usable_cores,
    usable_memory,
)

__all__ = [
    "file_lock",
    "has_c_symbol",
    "is_private",
    "keep_freed_memory",
    "resident_bytes",
    "temporary_folder",
    "trim_heap",
    "usable_cores",
    "usable_memory",
]
