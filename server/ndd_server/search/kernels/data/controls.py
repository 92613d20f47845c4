"""Holds what an annealing run's cooling tells its steps. Kernels only read it."""

from ndd_server.compiler import Struct, Table


class Controls(Struct):
    temperature: float
    split_weekday_price: float
    mean_route_jobs: float
    forcing: bool  # serve unserved jobs now, and look for room afterwards
    moves_nobody: bool  # the run seeks the cheapest plan that changes no job
    keeps_to_days: bool  # its steps start on its own days, since another thread has the others
    keeps_to_routes: bool  # its steps change only the order of a route's stops
    own_days: Table[bool]
    max_unserved_penalty: float
