"""Sets of sites drawn from a fractional solution, by the local pivotal method (Grafström)."""

from collections.abc import Callable

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints

_SUPPORT = 12
"""Smaller fractions are first thinned at random, to about this many for each site to open."""


def rounded(
    opened: Floats, attracts: Callable[[Ints], Bools], count: int, rng: np.random.Generator
) -> Ints:
    """`count` sites, each about as likely as it is `opened`, and spread as the fractions are.

    Two alike sites pool their fractions, until each has 0 or 1. Sites are alike if they attract
    the same stores: `attracts(sites)` is stores × sites.
    """
    sites = np.flatnonzero(rng.random(len(opened)) < _SUPPORT * opened)
    sites = np.union1d(sites, np.argsort(-opened, kind="stable")[:count])
    shares = np.maximum(opened[sites], 1 / _SUPPORT)
    shares = np.minimum(shares * count / shares.sum(), 1.0)
    columns = attracts(sites).astype(np.float32)
    common = columns.T @ columns
    likeness = common / (np.add.outer(common.diagonal(), common.diagonal()) + 1)
    np.fill_diagonal(likeness, -1.0)
    while len(fractional := np.flatnonzero((shares > 0) & (shares < 1))) > 1:
        one = fractional[rng.integers(len(fractional))]
        other = fractional[likeness[one, fractional].argmax()]
        pooled = shares[one] + shares[other]
        more, less = min(pooled, 1.0), max(pooled - 1, 0.0)
        wins = rng.random() * (more - less) < shares[one] - less
        shares[one], shares[other] = (more, less) if wins else (less, more)
    return sites[np.argsort(-shares, kind="stable")[:count]]
