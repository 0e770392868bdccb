"""Whole optimisations against pygmo: single populations, then islands."""

import itertools
import statistics
from functools import partial

import pygmo

from benchmarks.common import (
    DIMENSIONS,
    FUNCTIONS,
    ROUNDS,
    our_nanoseconds,
    print_table,
    side_by_side,
    timed,
)
from islands_core import DE, GA, PSO, Migration, cec2015, minimize
from islands_core.problems.suites import AS_IN_2014

# pygmo has CEC 2014, in C++: the same formulas with other data.
CEC2014 = dict(zip(FUNCTIONS, AS_IN_2014, strict=True))
SLOW_IN_PYGMO = (3, 5, 11, 15)  # the function is nearly all the time, so few generations do
RIVALS = {
    PSO: lambda **options: pygmo.pso(
        omega=0.7298, eta1=0.61, eta2=0.74, variant=1, neighb_type=1, **options
    ),
    DE: lambda **options: pygmo.de(F=0.82, CR=0.05, variant=7, ftol=0, xtol=0, **options),
    GA: lambda **options: pygmo.sga(cr=0.92, m=0.013, **options),
}


def _pygmo_nanoseconds(
    algorithm: type, population: pygmo.population, function: int, seed: int
) -> float:
    """Of evolve() alone, which spares pygmo the cost of building its population."""
    evaluations = 5_000 if function in SLOW_IN_PYGMO else 100_000
    generations = -(-evaluations // len(population))
    rival = pygmo.algorithm(RIVALS[algorithm](gen=generations, seed=seed))
    seconds, evolved = timed(lambda: rival.evolve(population))
    return seconds / (evolved.problem.get_fevals() - population.problem.get_fevals()) * 1e9


def single() -> None:
    rows, ratios = [], []
    for function in FUNCTIONS:
        row = [f"F{function}"]
        for dim, algorithm in itertools.product(DIMENSIONS, RIVALS):
            population = pygmo.population(
                pygmo.cec2014(CEC2014[function], dim), algorithm().population, seed=1
            )
            _, ours, ratio = side_by_side(
                partial(_pygmo_nanoseconds, algorithm, population, function),
                partial(our_nanoseconds, cec2015(function, dim), [algorithm()], evals=500_000),
            )
            row.append(f"{ratio:.1f}× ({ours:.0f})")
            ratios.append(ratio)
        rows.append(row)
    header = [f"{a.__name__}, d = {dim}" for dim, a in itertools.product(DIMENSIONS, RIVALS)]
    print_table("pygmo's time over ours (our ns per evaluation)", ["", *header], rows)
    mean = statistics.geometric_mean(ratios)
    print(f"Geometric mean of {len(ratios)} cases {mean:.1f}×; lowest {min(ratios):.1f}×")


def _archipelago(
    kinds: list[type], function: int, migration: Migration, epochs: int, seed: int
) -> tuple[int, float]:
    archipelago = pygmo.archipelago(t=pygmo.ring())
    for index, kind in enumerate(kinds):
        archipelago.push_back(
            udi=pygmo.thread_island(),
            algo=RIVALS[kind](gen=migration.interval, seed=100 * seed + index),
            prob=pygmo.cec2014(CEC2014[function], 10),
            size=kind().population,
            seed=100 * seed + index,
            r_pol=pygmo.fair_replace(migration.size),
            s_pol=pygmo.select_best(migration.size),
        )
    archipelago.evolve(epochs)
    archipelago.wait_check()
    evaluations = sum(island.get_population().problem.get_fevals() for island in archipelago)
    return evaluations, min(f[0] for f in archipelago.get_champions_f()) - 100 * CEC2014[function]


def islands() -> None:
    migration, rows = Migration(interval=5, size=25, topology="ring"), []
    for (count, epochs), function in itertools.product(((8, 10), (49, 2)), (1, 9, 14)):
        kinds = list(itertools.islice(itertools.cycle(RIVALS), count))
        problem, rounds = cec2015(function, 10), []
        for seed in range(1, ROUNDS + 1):
            theirs, (evals, error) = timed(
                partial(_archipelago, kinds, function, migration, epochs, seed)
            )
            members = [kind() for kind in kinds]
            ours, result = timed(
                partial(
                    minimize,
                    problem,
                    islands=members,
                    migration=migration,
                    max_evals=evals,
                    seed=seed,
                )
            )
            rounds.append((theirs, ours, theirs / ours, error, result.fun - problem.optimum))
        medians = map(statistics.median, zip(*rounds, strict=True))
        rows.append([count, f"F{function}", f"{evals:,}", *medians])
    header = [
        "Islands",
        "",
        "Evaluations",
        "pygmo, s",
        "Ours, s",
        "Ratio",
        "pygmo's error",
        "Our error",
    ]
    print_table("Against pygmo's archipelago, d = 10", header, rows)
