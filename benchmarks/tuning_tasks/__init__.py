"""The tasks on which tuners are compared.

The tuner was designed on the first ten alone. The other ten were written before its design was
fixed, and first run after that. Whoever changes the design because of them needs new ones.
"""

from benchmarks.tuning_tasks import ants, combinatorial, continuous, satisfiability, synthetic

DESIGN = {
    "bowl": synthetic.bowl,
    "mixed": synthetic.mixed,
    "terraces": synthetic.terraces,
    "wide": synthetic.wide,
    "PSO": continuous.pso,
    "any algorithm": continuous.any_algorithm,
    "8 islands": continuous.eight_islands,
    "20 islands": continuous.twenty_islands,
    "tabu search": combinatorial.tabu_search,
    "annealing": combinatorial.annealing,
}
HELD_OUT = {
    "cliff": synthetic.cliff,
    "basins": synthetic.basins,
    "switches": synthetic.switches,
    "running times": synthetic.running_times,
    "L-SHADE": continuous.lshade,
    "GA and PSO": continuous.pair,
    "migration": continuous.migration,
    "30 islands": continuous.thirty_islands,
    "ant colony": ants.ant_colony,
    "3-SAT": satisfiability.satisfiability,
}
TASKS = DESIGN | HELD_OUT
