"""A random stream for each decision, keyed by seed, replication, decision and round.

No setting enters a key, so two scenarios with one seed face the same consumers, goals and days.
"""

import zlib
from typing import Any

import numpy as np

_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835
"""The stride of NumPy's `PCG64DXSM.jumped`. Round r starts r jumps into the decision's stream."""


class Streams:
    def __init__(self, seed: int, replication: int) -> None:
        self.key = (seed, replication)
        self._made: dict[str, tuple[np.random.Generator, Any]] = {}

    def __call__(self, decision: str, round_: int = 0) -> np.random.Generator:
        """The stream, from its start. Asking again for the same decision rewinds it."""
        if decision not in self._made:
            seed, replication = self.key
            key = (zlib.crc32(decision.encode()), replication)
            bits = np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=key))
            self._made[decision] = np.random.Generator(bits), bits.state
        generator, start = self._made[decision]
        source: Any = generator.bit_generator
        source.state = start
        if round_:
            source.advance(round_ * _JUMP % 2**128)
        return generator
