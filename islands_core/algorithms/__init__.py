"""What evolves on an island: one algorithm a file, and the interface that they share."""

from islands_core.algorithms.aco import ACO
from islands_core.algorithms.clonal import CLONAL
from islands_core.algorithms.de import DE
from islands_core.algorithms.ga import GA
from islands_core.algorithms.interface import Heuristic
from islands_core.algorithms.lshade import LSHADE
from islands_core.algorithms.pso import PSO

BUILT_IN: dict[str, type[Heuristic]] = {
    algorithm.__name__: algorithm for algorithm in (GA, DE, PSO, ACO, CLONAL, LSHADE)
}
