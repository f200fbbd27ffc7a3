"""Array types, and what every layer does with arrays: freeze, fingerprint and group them."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def frozen(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A read-only copy, so that neither the caller nor a reader can change a record."""
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def digest(*parts: object) -> str:
    """A fingerprint of every byte of the numeric arrays given, and the `repr` of the rest."""
    state = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray) and part.dtype != object:
            state.update(f"{part.dtype}{part.shape}".encode())
            state.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
        else:
            state.update(repr(part.tolist() if isinstance(part, np.ndarray) else part).encode())
        state.update(b"\0")
    return state.hexdigest()[:32]


def distinct_rows(points: Floats) -> tuple[Ints, Ints]:
    """The first of each group of equal rows, in input order, and each row's group."""
    order = np.lexsort(points.T)
    ranked = points[order]
    starts = np.concatenate([[True], (ranked[1:] != ranked[:-1]).any(axis=1)])
    leader = np.empty(len(points), dtype=np.int64)
    leader[order] = order[starts][np.cumsum(starts) - 1]
    leads = leader == np.arange(len(points))
    return np.flatnonzero(leads), (np.cumsum(leads) - 1)[leader]


def largest_finite(table: Floats) -> float:
    """0 if there is none. It goes row by row, as a table may fill much of the memory."""
    largest = float(table.max(initial=0.0))
    if np.isinf(largest):
        largest = max(float(row.max(initial=0.0, where=np.isfinite(row))) for row in table)
    return largest
