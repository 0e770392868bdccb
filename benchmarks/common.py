"""What the benchmarks share. In timings, sides take turns, and ratios are medians of rounds."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from islands_core import minimize
from islands_core.stats import ERROR_FLOOR

ROOT = Path(__file__).parent.parent
ROUNDS = 3
FUNCTIONS = range(1, 16)
DIMENSIONS = (10, 30)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """CPU seconds, of all threads."""
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def our_nanoseconds(problem: Any, islands: Any, seed: int, evals: int, **options: Any) -> float:
    """A whole run, set-up included, for each evaluation."""
    seconds, result = timed(
        lambda: minimize(
            problem, islands=islands, max_evals=evals, seed=seed, stagnation=None, **options
        )
    )
    return float(seconds / result.nfev * 1e9)


def side_by_side(
    first: Callable[[int], float], second: Callable[[int], float]
) -> tuple[float, float, float]:
    """The median of each side, and the median ratio of first to second."""
    rounds = [(first(seed), second(seed)) for seed in range(1, ROUNDS + 1)]
    firsts, seconds = zip(*rounds, strict=True)
    ratio = statistics.median(a / b for a, b in rounds)
    return statistics.median(firsts), statistics.median(seconds), ratio


def floored_error(value: float, problem: Any) -> float:
    """The distance from the optimum's value, or 0 if the problem counts as solved."""
    error = float(value - problem.optimum)
    return 0.0 if error < ERROR_FLOOR else error


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (f"{c:,.0f}" if isinstance(c, float) and 100 <= c < 1e6 else c for c in row)
        print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells), "|")
    print(flush=True)
