"""Random numbers inside kernels, from a state that each search owns."""

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.compiled import inner


def new_rng(*seeds: int) -> Ints:
    return np.random.default_rng(seeds).integers(1 << 62, size=1)


@inner
def below(rng: Ints, limit: int) -> int:
    """A whole number from 0 to `limit` - 1, from the high half of Knuth's MMIX generator."""
    state = np.uint64(rng[0]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    rng[0] = np.int64(state)
    return int(np.int64(((state >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))
