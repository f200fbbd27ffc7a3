"""The paper's reference algorithms, as registry entries."""

from kcenter_core.solvers.contract import Algorithm

BASELINES: tuple[Algorithm, ...] = ()
