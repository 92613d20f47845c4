"""Describes what the search pays for untidy territories. `tables/areas.py` fills these tables.

The prices guide the search, and are no part of any objective.
"""

from ndd_server.compiler import Struct, Table


class Link(Struct, frozen=True):
    """Ties a job to one beside it. The price is paid if the two have different vehicles."""

    job: int
    price: float


class AreaJob(Struct, frozen=True):
    x: float
    y: float
    first_link: int
    end_link: int
    former_vehicle: int  # in a baseline that keeps vehicles; otherwise NONE


class AreaPrices(Struct, frozen=True):
    apply: bool  # otherwise the tables are empty
    spread: float  # for each job, times its squared distance from the centre of its area
    stray: float  # for each job that lies apart from the largest piece of its area
    new_hands: float  # for each job that its former vehicle loses
    jobs: Table[AreaJob]
    links: Table[Link]  # each is listed under both of its jobs
