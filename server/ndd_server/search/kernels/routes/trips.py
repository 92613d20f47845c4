"""Checks the trip constraints in a full run."""

from ndd_server.compiler import Table, kernel
from ndd_server.search.kernels.data.instance import Instance
from ndd_server.search.kernels.data.route import Stop


@kernel
def broken_trip_rules(instance: Instance, stops: Table[Stop], first: int, last: int) -> int:
    broken = 0
    pickups = dropoffs = 0  # so far in this trip
    final_pickups = final_dropoffs = 0  # those that must stay the last of their kind
    after_dropoff = False
    for slot in range(first + 1, last):
        task = instance.tasks[stops[slot].task]
        if task.is_pickup:
            if task.paired and after_dropoff:
                pickups = dropoffs = final_pickups = final_dropoffs = 0
            broken += final_pickups + int(task.first_in_trip and pickups > 0)
            pickups, final_pickups = pickups + 1, int(task.last_in_trip)
        else:
            broken += final_dropoffs + int(task.first_in_trip and dropoffs > 0)
            dropoffs, final_dropoffs = dropoffs + 1, int(task.last_in_trip)
        after_dropoff = not task.is_pickup
    return broken
