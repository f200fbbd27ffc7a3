"""The paper's reference algorithms, as registry entries."""

from functools import partial

from kcenter_core.solvers.baselines.annealing import annealing
from kcenter_core.solvers.baselines.genetic import genetic
from kcenter_core.solvers.baselines.grasp import grasp
from kcenter_core.solvers.baselines.greedy import greedy
from kcenter_core.solvers.baselines.kmeans_plus_plus import kmeans_plus_plus
from kcenter_core.solvers.baselines.lloyd import lloyd
from kcenter_core.solvers.baselines.macqueen import macqueen
from kcenter_core.solvers.baselines.monte_carlo import monte_carlo
from kcenter_core.solvers.baselines.swarm import swarm
from kcenter_core.solvers.contract import Algorithm

_baseline = partial(
    Algorithm, objectives=("max", "mean", "coverage"), random=True, fixed=True, priorities=True
)
_kmeans = partial(_baseline, objectives=("max", "mean"))

BASELINES: tuple[Algorithm, ...] = (
    _baseline(
        name="greedy",
        label="Greedy",
        summary="Adds the most useful site, then reconsiders those already placed.",
        solve=greedy,
        free=False,
        random=False,
    ),
    _baseline(
        name="grasp",
        label="GRASP",
        summary="Several randomised greedy starts, each improved by exchanging sites.",
        solve=grasp,
        free=False,
    ),
    _kmeans(
        name="macqueen",
        label="MacQueen",
        summary="k-means, started from random stores.",
        solve=macqueen,
    ),
    _kmeans(
        name="lloyd",
        label="Lloyd",
        summary="k-means, started from random points in the area.",
        solve=lloyd,
    ),
    _kmeans(
        name="kmeans++",
        label="k-means++",
        summary="k-means, started from stores that lie far apart.",
        solve=kmeans_plus_plus,
    ),
    _baseline(
        name="genetic",
        label="Genetic algorithm",
        summary="Breeds 25 plans over 80 generations.",
        solve=genetic,
    ),
    _baseline(
        name="annealing",
        label="Simulated annealing",
        summary="Moves warehouses at random, and accepts setbacks ever more rarely.",
        solve=annealing,
    ),
    _baseline(
        name="swarm",
        label="Particle swarm",
        summary="Thirty plans drift towards the best that they have seen.",
        solve=swarm,
    ),
    _baseline(
        name="monte-carlo",
        label="Monte Carlo",
        summary="The best of 2,000 plans drawn at random.",
        solve=monte_carlo,
        free=False,
    ),
)
