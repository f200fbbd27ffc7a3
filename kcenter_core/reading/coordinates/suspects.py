"""Places that are probably not where the file says. They are flagged, and changed only on request.

One stray point decides a plan that minimises the longest trip, so strays matter more here than
their number suggests.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.model.geometry import EARTH_RADIUS_KM, great_circle_km, to_points
from kcenter_core.places.town_grid import is_given, is_likelier, near_town, on_globe

FAR = "far from the rest"
SIGN = "likely lost minus sign"
SWAP = "likely swapped latitude and longitude"
WRAP = "longitude counted from 0 to 360"
KINDS = ("", FAR, SIGN, SWAP, WRAP)
# Nothing nearer than this to the other places is a stray. A handful of places shows no pattern.
_LEAST_GAP_KM, _LEAST_GAP_AMONG_FEW_KM, _FEW = 60.0, 600.0, 10
_TOWN_GAP_KM, _COAST_KM = 25.0, 5.0
# A company's area may well reach this far across the equator or Greenwich.
_ACROSS_KM = 1500.0


class Suspects(NamedTuple):
    """For each row, an index into KINDS, and its likely true position or NaN."""

    kinds: Ints
    fixed: Floats


def find_suspects(points: Floats) -> Suspects:
    suspects = Suspects(np.zeros(len(points), dtype=np.int64), np.full(points.shape, np.nan))
    given = is_given(points)
    sample = points[given][:: given.sum() // 5000 + 1]
    likelier = [at for at, (_, other) in enumerate(_slips(sample)) if _fits_all(other, sample)]
    if likelier:
        kind, fixed = _slips(points)[likelier[0]]
        changed = given & on_globe(fixed) & (fixed != points).any(axis=1)
        suspects.kinds[changed], suspects.fixed[changed] = KINDS.index(kind), fixed[changed]
    elif on_globe(points).sum() >= 2:
        _flag_strays(points, given, suspects)
    return suspects


def _slips(points: Floats) -> list[tuple[str, Floats]]:
    """What the points would be had each common slip not been made, commonest first."""
    lon, lat = points.T
    return [
        (SWAP, points[:, ::-1]),
        (SIGN, np.column_stack([-lon, lat])),
        (SIGN, np.column_stack([lon, -lat])),
        (SIGN, -points),
        (WRAP, np.column_stack([np.where((lon > 180) & (lon <= 360), lon - 360, lon), lat])),
    ]


def _fits_all(other: Floats, points: Floats) -> bool:
    """Whether the whole file made this slip. A lost sign leaves no negative number behind."""
    negated = (other == -points).all(axis=0) & points.any(axis=0)
    if (points[:, negated] < 0).any() or not is_likelier(other, points):
        return False
    return not negated.any() or _just_across(points, great_circle_km(points, other)).mean() < 0.9


def _just_across(points: Floats, km: Floats) -> Bools:
    """Which places are on land and within reach as they stand, so that their sign may be right."""
    near = on_globe(points) & (km < _ACROSS_KM)
    if near.any():
        from kcenter_core.places import gazetteer, land

        at = points[near]
        near[near] = (land.land_under(at) != "") | (gazetteer.nearest_towns(at)[1] < _COAST_KM)
    return near


def _flag_strays(points: Floats, given: Bools, suspects: Suspects) -> None:
    placed = on_globe(points)
    vectors = to_points(points[placed]) * EARTH_RADIUS_KM
    from_middle = np.linalg.norm(vectors - np.median(vectors, axis=0), axis=1)
    least = _LEAST_GAP_KM if len(vectors) >= _FEW else _LEAST_GAP_AMONG_FEW_KM
    half, most = np.quantile(from_middle, [0.5, 0.9], method="lower")
    far, apart = np.zeros((2, len(points)), dtype=bool)
    if len(vectors) > 2:
        far[placed] = _cut_off(vectors, from_middle, most, least)
        far[placed] |= _isolated(vectors, from_middle > most, max(most / 2, least))
        apart[placed] = _cut_off(vectors, from_middle, half, least)
    lonely = placed & ~near_town(points)
    doubted = far | apart | lonely | (given & ~placed)
    trusted = placed & ~doubted
    if not trusted.any():
        trusted, doubted = placed & ~far & ~apart, far | apart | (given & ~placed)
    suspects.kinds[far] = KINDS.index(FAR)
    if not doubted.any() or not trusted.any():
        return
    rows = np.flatnonzero(doubted)
    # Order lines and chains repeat their positions, and each needs judging only once.
    back, distinct = pd.factorize(np.ascontiguousarray(points[rows]).view(np.complex128)[:, 0])
    slips = _nearest_slip(np.column_stack([distinct.real, distinct.imag]), points[trusted])
    kinds = slips[0][back]
    fixed, before, after = (each[back] for each in slips[1:])
    believable = (after < before / 3) & (near_town(fixed) | (after < _LEAST_GAP_KM))
    fits = believable & (after < max(4 * half, least))
    # A second region is no slip. It takes nearly all of it mirroring the first to say otherwise.
    among = believable & (after < max(3 * _spacing(vectors[trusted[placed]], 2), least))
    mirrored = apart[rows].any() and among[apart[rows]].mean() >= 0.8
    at_sea = lonely[rows] & near_town(fixed) & (before > _TOWN_GAP_KM) & (after < _TOWN_GAP_KM)
    # Among many real far places, one or two will mirror the rest by chance.
    stray = far[rows] & (lonely[rows] | (4 * fits[far[rows]].sum() >= far.sum()))
    fits &= stray | ~placed[rows] | (apart[rows] & mirrored) | at_sea
    signs = fits & (kinds == KINDS.index(SIGN))
    fits[signs] = ~_just_across(points[rows[signs]], before[signs])
    suspects.kinds[rows[fits]], suspects.fixed[rows[fits]] = kinds[fits], fixed[fits]


def _cut_off(vectors: Floats, from_middle: Floats, radius: float, least: float) -> Bools:
    """The points that no chain of steps about as long as `radius` links to the middle."""
    step = max(radius, least)
    outside = np.asarray(from_middle > max(1.5 * radius, least))
    reached = ~outside
    for _ in range(20):
        if not outside.any() or not reached.any():
            break
        near = _gaps(vectors[outside], vectors[reached], step / 20) <= step
        reached = np.zeros_like(outside)
        reached[np.flatnonzero(outside)[near]] = True
        outside &= ~reached
    return outside


def _isolated(vectors: Floats, outer: Bools, least: float) -> Bools:
    """The outer points with far fewer neighbours than the rest. Strays can form a chain."""
    from scipy.spatial import KDTree

    sample = vectors[:: len(vectors) // 20_000 + 1]
    company = 2 + min(len(sample) // 500, 10)
    reach = KDTree(sample).query(vectors[outer], [company], eps=0.1)[0][:, 0]
    isolated = np.zeros(len(vectors), dtype=bool)
    isolated[outer] = reach > max(least, 8 * _spacing(sample, company))
    return isolated


def _spacing(vectors: Floats, company: int) -> float:
    """How far most points have to look to find `company` points, themselves included."""
    from scipy.spatial import KDTree

    sample = vectors[:: len(vectors) // 20_000 + 1]
    reach = KDTree(sample).query(sample[:: len(sample) // 1000 + 1], [min(company, len(sample))])
    return float(np.quantile(reach[0], 0.9))


def _nearest_slip(points: Floats, trusted: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """The slip that brings each point nearest a trusted one, and its gap before and after."""
    slips = _slips(points)
    options = np.stack([points, *(other for _, other in slips)])
    flat = options.reshape(-1, 2)
    gaps = np.full(len(flat), np.inf)
    valid = on_globe(flat)
    # A minus sign gets lost. It does not appear by itself.
    for at, (kind, other) in enumerate(slips, 1):
        if kind == SIGN:
            valid[at * len(points) : (at + 1) * len(points)] &= (other <= points).all(axis=1)
    targets = to_points(trusted[:: len(trusted) // 100_000 + 1]) * EARTH_RADIUS_KM
    gaps[valid] = _gaps(to_points(flat[valid]) * EARTH_RADIUS_KM, targets, 5.0)
    before, *rest = gaps.reshape(len(options), -1)
    best, each = np.argmin(rest, axis=0), np.arange(len(points))
    kinds = np.array([KINDS.index(kind) for kind, _ in slips])
    return kinds[best], options[best + 1, each], before, np.min(rest, axis=0)


def _gaps(vectors: Floats, targets: Floats, grain: float) -> Floats:
    """Roughly how far each vector is from the nearest target, in km along the chord.

    Both sets are thinned to one point a cell, which keeps a million rows quick.
    """
    from scipy.spatial import KDTree

    if not len(vectors):
        return np.zeros(0)
    asked, back = _thinned(vectors, grain)
    kept, _ = _thinned(targets[:: len(targets) // 100_000 + 1], grain)
    tree = KDTree(kept, balanced_tree=False)
    return np.asarray(tree.query(asked, eps=0.25)[0][back])


def _thinned(vectors: Floats, grain: float) -> tuple[Floats, Ints]:
    cells = (vectors // grain).astype(np.int64) @ np.array([1, 2**20, 2**40])
    _, first, back = np.unique(cells, return_index=True, return_inverse=True)
    return vectors[first], back
