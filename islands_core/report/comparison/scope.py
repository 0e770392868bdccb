"""How files and captions name the problems that share a table or a figure."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from islands_core.study.groups import MIXED, problem_groups


class Scope(NamedTuple):
    suffix: str  # of its files, such as d10
    phrase: str  # such as "at d = 10"

    @property
    def title(self) -> str:
        """The heading of a panel or of a group of columns, such as "d = 10"."""
        return self.phrase.removeprefix("at ")


def scope_of(runs: pd.DataFrame) -> Scope:
    low, high = runs["dim"].min(), runs["dim"].max()
    if low == high:
        return Scope(f"d{low}", f"at d = {low}")
    return Scope(MIXED, f"at d = {low} to {high}")


def in_groups(runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The runs of each table."""
    problems = pd.MultiIndex.from_frame(runs[["function", "dim"]])
    for group in problem_groups(list(problems.unique())).values():
        yield runs[problems.isin(group)]
