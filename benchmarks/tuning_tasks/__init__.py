"""The tasks on which tuners are compared. They were fixed before the tuner was designed.

The tuner was designed on the first five alone. The other five were run once its design was fixed.
"""

from benchmarks.tuning_tasks import combinatorial, continuous, synthetic

DESIGN = {
    "bowl": synthetic.bowl,
    "mixed": synthetic.mixed,
    "PSO": continuous.pso,
    "20 islands": continuous.twenty_islands,
    "tabu search": combinatorial.tabu_search,
}
HELD_OUT = {
    "terraces": synthetic.terraces,
    "wide": synthetic.wide,
    "any algorithm": continuous.any_algorithm,
    "8 islands": continuous.eight_islands,
    "annealing": combinatorial.annealing,
}
TASKS = DESIGN | HELD_OUT
