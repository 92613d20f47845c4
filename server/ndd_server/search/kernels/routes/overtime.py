"""Prices the part of a route's span that is overtime."""

from ndd_server.compiler import inlined
from ndd_server.search.kernels.data.instance import DimensionSpec


@inlined
def overtime_cost(spec: DimensionSpec, span: float) -> float:
    return spec.overtime_rate * max(span - spec.overtime_after, 0.0)
