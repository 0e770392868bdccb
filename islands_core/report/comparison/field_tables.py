"""The tables that manuscripts in this field have, for one group of problems."""

import math
from typing import Any

import numpy as np
import pandas as pd

from islands_core.report.comparison.scope import scope_of
from islands_core.report.render.table import (
    Cell,
    Table,
    cells,
    number_cell,
    percent_text,
    plain_table,
    signed_text,
)
from islands_core.stats.comparison import Comparison, compare_with_reference
from islands_core.stats.effects import rank_sum_tests
from islands_core.stats.ranks import summarise
from islands_core.stats.tests import holm
from islands_core.study.store.stored import function_label, samples_of
from islands_core.support.text import counted, listed

_SIGNS = {"+": "+", "=": "=", "-": "−"}  # as the CSV files have them, and as shown


def _scientific(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "failed"
    return signed_text(value, f".{digits - 1}e")


def _scientific_cell(value: float, digits: int = 3) -> Cell:
    return Cell(_scientific(value, digits), value=value)


def mean_cell(mean: float, sd: float, digits: int) -> Cell:
    """On two lines, the deviation stands in brackets under the mean."""
    if math.isnan(sd) and math.isfinite(mean):  # of one run, or of a quoted table that has none
        return _scientific_cell(mean, digits)
    lines = _scientific(mean, digits), f"({_scientific(sd)})"
    return Cell(f"{_scientific(mean, digits)} ± {_scientific(sd)}", lines=lines, value=mean)


def _signed(cell: Cell, sign: str) -> Cell:
    lines = [f"{line} {sign}".strip() for line in cell.lines[:1]]
    return cell._replace(text=f"{cell.text} {sign}".strip(), lines=(*lines, *cell.lines[1:]))


class Field:
    """Shown are errors or, where the optimum is unknown, values in the problem's own sign."""

    def __init__(self, runs: pd.DataFrame, reference: str, alpha: float) -> None:
        self.reference, self.alpha = reference, alpha
        self.suffix, self.phrase = scope_of(runs)
        known = runs["error"].notna().groupby(runs["function"]).transform("all")
        self.runs = runs.assign(shown=runs["error"].where(known, runs["best"]))
        self._unknown = runs[~known].drop_duplicates("function")
        self._measure = "error" if known.all() else "error or value" if known.any() else "value"
        # The last bits of one optimum are no difference.
        samples = samples_of(runs.assign(loss=runs["loss"].mask(known, runs["loss"].round(8))))
        self.comparison: Comparison = compare_with_reference(samples, alpha, reference)
        tests = rank_sum_tests(samples, reference)
        if not tests.empty:
            tests["p_holm"] = tests.groupby("other")["p"].transform(holm)
        differs = tests["p_holm"] <= alpha
        self.tests = tests.assign(
            sign=np.where(differs, np.where(tests["a12"] < 0.5, "+", "-"), "=")
        )

    def digits(self, label: str) -> int:
        """For one function. Values differ in later digits than errors do."""
        return 6 if label in map(function_label, self._unknown["function"]) else 3

    def shown_sign(self, function: str) -> int:
        """−1 if larger is better in what is shown. A smaller error is better on any problem."""
        signs = self._unknown.loc[self._unknown["function"] == function, "sign"]
        return int(signs.iloc[0]) if len(signs) else 1

    def tally(self, algorithm: str) -> list[int]:
        """The functions on which it beats the reference, is not shown to differ, and loses."""
        signs = self.tests.loc[self.tests["other"] == algorithm, "sign"]
        return [int((signs == sign).sum()) for sign in _SIGNS]

    def _notes_on_values(self) -> list[str]:
        def named(sign: int, direction: str) -> list[str]:
            own = self._unknown.loc[self._unknown["sign"] == sign, "function"].map(function_label)
            note = (
                f"With no known optimum, the values themselves are shown, and {direction} is better"
            )
            return [f"{note}: {listed(own)}."] if len(own) else []

        notes = [] if self._measure == "value" else ["An error below 1e-8 counts as 0."]
        notes += [*named(1, "smaller"), *named(-1, "larger")]
        if (self.runs["error"] < 0).any():
            notes.append(
                "A negative error is a result that is better than the stated optimum, as the "
                "tolerance of an equality can allow."
            )
        if "violation" in self.runs and (self.runs["violation"] > 0).any():
            notes.append("A run that found no feasible point counts as failed.")
        return notes

    def _column(self, name: str) -> tuple[dict[str, list[Any]], list[Cell]]:
        """Of the main table: for the CSV, and as shown."""
        own = self.runs[self.runs["contender"] == name]
        summary, ranks = summarise(samples_of(own.assign(loss=own["shown"]))), self.comparison.ranks
        means = summary.mean[name].mask(summary.failures[name] > 0, np.inf)
        deviations = summary.sd[name].where(summary.runs[name] > 1)
        tested = self.tests[self.tests["other"] == name].set_index("problem")["sign"]
        signs, is_best = tested.reindex(ranks.index).fillna(""), ranks[name] == ranks.min(axis=1)
        shown = []
        for label, violation in summary.violation[name].items():
            cell = mean_cell(means[label], deviations[label], self.digits(label))
            if violation > 0:  # a mean that leaves out the infeasible runs would flatter
                violations = own.loc[own["function"].map(function_label) == label, "violation"]
                share = (violations == 0).mean()
                # The huge value sorts this cell after every mean, with larger shares first.
                cell = Cell(f"{percent_text(share)} feasible", value=1e300 * (2 - share))
            shown.append(_signed(cell._replace(bold=is_best[label]), _SIGNS.get(signs[label], "")))
        tally = "/".join(map(str, self.tally(name))) if len(tested) else ""
        mean_rank = ranks[name].mean()
        shown += [Cell(tally), number_cell(mean_rank, ".2f", mean_rank == ranks.mean().min())]
        data = {f"{name} mean": [*means, tally, mean_rank], f"{name} sd": [*deviations, "", ""]}
        return data | ({f"{name} sign": [*signs, "", ""]} if len(tested) else {}), shown

    def main_table(self) -> Table:
        names, functions = list(self.comparison.ranks.columns), list(self.comparison.ranks.index)
        data: dict[str, Any] = {"function": [*functions, "Wins/ties/losses", "Mean rank"]}
        labels = [*functions, "+/=/−", "Mean rank"]
        rows, header = [[Cell(label)] for label in labels], [cells("", *names)]
        if self.runs["dim"].nunique() > 1:
            data["dim"] = [*self.runs.drop_duplicates("function")["dim"], "", ""]
            rows = [cells(label, dim) for label, dim in zip(labels, data["dim"], strict=True)]
            header = [cells("", "d", *names)]
        for own, shown in map(self._column, names):
            data |= own
            rows = [[*row, cell] for row, cell in zip(rows, shown, strict=True)]
        runs = len(self.runs) // (len(names) * len(functions))
        caption = (
            f"The mean {self._measure} and its standard deviation over {counted(runs, 'run')}"
            if runs > 1
            else f"The {self._measure} of one run"
        ) + f" {self.phrase}. The best is in bold."
        if not self.tests.empty:
            caption += (
                f" The signs +, = and − mean better than {self.reference}, not shown to differ, "
                f"and worse, by the two-sided rank-sum test at α = {self.alpha:g} with Holm's "
                f"correction over each column's functions."
            )
        frame, notes = pd.DataFrame(data, dtype=object), self._notes_on_values()
        table = Table(
            f"comparison_{self.suffix}", caption, frame, header, rows, notes=notes, footer=2
        )
        table.highlighted = len(header[0]) - len(names) + names.index(self.reference)
        return table

    def test_table(self) -> Table:
        caption = (
            f"The rank-sum tests {self.phrase}. A12 is the chance that a run of "
            f"{self.reference} beats one of the other's."
        )
        titles = ["Function", "Reference", "Other", "A12", "p", "p (Holm)", "Sign"]
        return plain_table(f"rank_sum_{self.suffix}", caption, self.tests, titles, 3)

    def summary_table(self, name: str) -> Table:
        """As the CEC reports ask."""
        runs, records = self.runs[self.runs["contender"] == name], []
        for function, own in runs.groupby("function", sort=False):
            values = own.sort_values("loss")["shown"]
            best, worst = values.iloc[0], values.iloc[-1]
            is_constant = len(values) > 1 and values.nunique() == 1 and np.isfinite(best)
            with np.errstate(invalid="ignore"):  # a failed run has no deviation
                moments = values.median(), values.mean(), 0.0 if is_constant else values.std()
            records.append((function_label(function), best, worst, *moments))
        data = pd.DataFrame(records, columns=["function", "best", "worst", "median", "mean", "sd"])
        rows = [
            [
                *cells(label, *(_scientific_cell(v, self.digits(label)) for v in values)),
                _scientific_cell(sd),
            ]
            for label, *values, sd in records
        ]
        header = [cells("", "Best", "Worst", "Median", "Mean", "SD")]
        caption, notes = f"The {self._measure} of {name} {self.phrase}.", self._notes_on_values()
        return Table(f"summary_{name}_{self.suffix}", caption, data, header, rows, notes=notes)
