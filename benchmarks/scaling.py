"""What small islands, migration and extreme settings cost."""

import itertools
from functools import partial
from typing import Any

from benchmarks.common import DIMENSIONS, our_nanoseconds, print_table, side_by_side
from islands_core import ACO, CLONAL, DE, GA, PSO, Migration, cec2015

ALGORITHMS = (GA, DE, PSO, ACO, CLONAL)
EVALUATIONS = 500_000


def small_islands() -> None:
    rows = []
    for function, dim, size in itertools.product((1, 9), DIMENSIONS, (0, 5, 20)):
        run = partial(our_nanoseconds, cec2015(function, dim), evals=EVALUATIONS)
        many = partial(run, migration=Migration(1, size))
        ratios = [
            side_by_side(partial(many, [kind(40)] * 50), partial(run, [kind(2000)]))[2]
            for kind in ALGORITHMS
        ]
        rows.append([f"F{function}, d = {dim}", size, *ratios])
    header = ["", "Migrants", *(kind.__name__ for kind in ALGORITHMS)]
    print_table("50 islands of 40, migrating every generation, over one of 2,000", header, rows)


def small_colonies() -> None:
    """Where the time of small ACO islands goes: to their directions, and to migrants."""
    run = partial(our_nanoseconds, cec2015(1, 10), evals=EVALUATIONS)
    rows, sizes = [], (0, 5, 20)
    for directions in (3, 10, 20):
        one = partial(run, [ACO(2000, directions)])
        many = partial(run, [ACO(40, directions)] * 50)
        ratios = [side_by_side(partial(many, migration=Migration(1, n)), one)[2] for n in sizes]
        rows.append([directions, *ratios])
    header = ["Directions", *(f"{n} migrants" for n in sizes)]
    print_table("50 colonies of 40 over one of 2,000, on F1 at d = 10", header, rows)


def _corners(algorithm: Any) -> list[Any]:
    ends = {name: (span.low, span.high) for name, span in algorithm.search_space.items()}
    ends["population"] = (30, 10_000)
    corners = itertools.product(*ends.values())
    return [algorithm(**dict(zip(ends, corner, strict=True))) for corner in corners]


def tuning_range() -> None:
    rows = []
    for algorithm, dim in itertools.product(ALGORITHMS, DIMENSIONS):
        run = partial(our_nanoseconds, cec2015(1, dim), evals=EVALUATIONS)
        ratios = {
            corner: side_by_side(partial(run, [corner]), partial(run, [algorithm()]))[2]
            for corner in _corners(algorithm)
        }
        slowest = max(ratios, key=ratios.__getitem__)
        rows.append([dim, f"`{slowest}`", ratios[slowest]])
    title = "The slowest corner of each tuning range, on F1, the cheapest function"
    print_table(title, ["d", "Setting", "Time over the default's"], rows)
