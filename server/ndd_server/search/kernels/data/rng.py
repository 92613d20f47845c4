"""Draws seeded random numbers, from one stream for each search."""

import numpy as np

from ndd_server.compiler import Mutable, Struct, kernel

# Knuth's 64-bit linear congruential generator; only its high bits are used.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(16)


class Rng(Struct):
    state: np.uint64


@kernel
def uniform(rng: Mutable[Rng]) -> float:
    rng.state = rng.state * _MULTIPLIER + _INCREMENT
    return float(np.int64(rng.state >> _LOW_BITS)) * 2.0**-48


@kernel
def randint(rng: Mutable[Rng], end: int) -> int:
    """Returns an integer from 0 to `end` - 1."""
    return int(uniform(rng) * end)


@kernel
def bernoulli(rng: Mutable[Rng], probability: float) -> bool:
    return uniform(rng) < probability
