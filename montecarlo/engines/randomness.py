"""Random numbers inside kernels: Doty-Humphrey's SFC64, as in NumPy, on one stream or a word of streams."""

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.words import Pointer, Word, aligned_zeros
from montecarlo.jit import inlined

_ONE = np.uint64(1)
_LOW_HALF = np.uint64(2**32 - 1)


def new_streams(rng: np.random.Generator, streams: int) -> NDArray[np.uint64]:
    """The state, (4, streams), of independent generators."""
    state = aligned_zeros(4, streams)
    state[:] = rng.integers(2**64, size=state.shape, dtype=np.uint64)
    return state


@inlined
def random_bits(state: Pointer) -> Word:
    a, b, c, counter = state[0], state[1], state[2], state[3]
    result = a + b + counter
    state[0] = b ^ (b >> 11)
    state[1] = c + (c << 3)
    state[2] = ((c << 24) | (c >> 40)) + result
    state[3] = counter + _ONE
    return result


@inlined
def uniform(state: Pointer) -> float:
    """In [0, 1)."""
    return np.int64(random_bits(state) >> 11) * 2.0**-53


@inlined
def scaled(bits: np.uint64, bound: int) -> np.int64:
    """⌊bound · bits / 2⁶⁴⌋ for a bound below 2³²: a uniform index, to within 2⁻⁶⁴ in probability."""
    factor = np.uint64(bound) & _LOW_HALF
    return np.int64(((bits >> 32) * factor + ((bits & _LOW_HALF) * factor >> 32)) >> 32)


@inlined
def below(state: Pointer, bound: int) -> np.int64:
    return scaled(random_bits(state), bound)
