import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from montecarlo.engines.randomness import fill_random, new_streams, random_bits, scaled
from montecarlo.engines.words import aligned_zeros, pointer, word_pointer

DIGEST = """
import zlib
from montecarlo.engines.interface import Dynamics
from tests.montecarlo.engines.harness import FRUSTRATED, WIDE, bundle_of
from tests.montecarlo.rules import QVoter
series = bundle_of(WIDE, Dynamics(QVoter(3)), FRUSTRATED, r=0.3).measure(0.1, 50)
digest = zlib.crc32(series.magnetization.tobytes())
"""


def test_streams_are_numpys_sfc64():
    @numba.njit
    def draw(wide, single, words):
        fill_random(word_pointer(wide, 8), word_pointer(words, 8), len(words))
        return [random_bits(pointer(single)) for _ in range(len(words))]

    streams, words = new_streams(np.random.default_rng(0), 8), aligned_zeros(100, 8)
    expected, generator = [], np.random.SFC64()
    for state in streams.T:
        generator.state = generator.state | {"state": {"state": state.copy()}}
        expected.append(generator.random_raw(100).tolist())
    assert draw(streams, streams[:, 0].copy(), words) == expected[0]
    assert words.T.tolist() == expected


def test_scaling_is_the_high_half_of_the_product():
    for bits in (0, 2**32 - 1, 2**63 + 12345, 0x5555555555555556, 2**64 - 1):
        for bound in (1, 3, 10**6, 2**32 - 1):
            assert scaled(np.uint64(bits), bound) == bits * bound >> 64


@pytest.mark.long
def test_a_processor_without_wide_registers_gives_the_same_bits():
    here = {}
    exec(DIGEST, here)
    plain = subprocess.run(
        [sys.executable, "-c", DIGEST + "print(digest)"],
        env=os.environ | {"NUMBA_CPU_NAME": "generic"},
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
        check=True,
    )
    assert int(plain.stdout) == here["digest"]
