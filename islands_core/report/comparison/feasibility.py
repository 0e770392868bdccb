"""The tables of a study with constraints: who is feasible, and the best designs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from islands_core.report.render.page import Block, Folded, Section
from islands_core.report.render.table import (
    Cell,
    Table,
    cells,
    distinct_texts,
    number_text,
    percent_cell,
)
from islands_core.stats.ranks import rank, summarise
from islands_core.study.contender import Contender
from islands_core.study.store.stored import StoredStudy, function_label, samples_of
from islands_core.support.text import counted, listed

_STAGES = {"compare_algorithms": "", "evaluate_islands": "_islands"}  # with their files' suffixes
_MOST_OPEN_ROWS = 150
_DIGITS = 12  # of a design, with which it can be checked to about 1e-10


def _constrained(runs: pd.DataFrame) -> pd.DataFrame:
    """With a label for each problem, which has its dimension if the function has several."""
    runs = runs[runs["is_constrained"]] if "is_constrained" in runs else runs[:0]
    labels = runs["function"].map(function_label).astype(object)
    is_scaled = runs.groupby("function")["dim"].transform("nunique") > 1
    return runs.assign(
        signed=runs["sign"] * runs["best"],  # errors would tie below 1e-8
        problem=labels.mask(is_scaled, labels + ", d = " + runs["dim"].astype(str).astype(object)),
    )


def _name(contender: str) -> str:
    return contender if Contender.from_label(contender).name else f"m = {contender}"


def _summary(runs: pd.DataFrame) -> pd.DataFrame:
    ranks, rows = rank(summarise(samples_of(runs).assign(problem=runs["problem"]))), []
    for problem, of_problem in runs.groupby("problem", sort=False):
        for contender, own in of_problem.groupby("contender", sort=False):
            values = (
                own[np.isfinite(own["best"])].sort_values("signed")["best"].reset_index(drop=True)
            )
            rows.append(
                {
                    "function": problem,
                    "contender": contender,
                    "feasible": (own["violation"] == 0).mean(),
                    "mean_violation": own["violation"].mean(),
                    "best": values.get(0, np.nan),
                    "median": values.median(),
                    "mean": values.mean(),
                    "worst": values.get(len(values) - 1, np.nan),
                    "sd": values.std(),
                    "rank": ranks.loc[problem, contender],
                }
            )
    return pd.DataFrame(rows)


def _feasibility_table(runs: pd.DataFrame, suffix: str) -> Block:
    data, rows = _summary(runs), []
    for problem, own in data.groupby("function", sort=False):
        values = own[["best", "mean", "worst"]].to_numpy()
        texts = np.reshape(distinct_texts(values.ravel().tolist()), values.shape).tolist()
        violations = distinct_texts(own["mean_violation"].tolist(), fewest=2)
        for k, (row, shown) in enumerate(zip(own.itertuples(), texts, strict=True)):
            name = Cell(_name(row.contender), row.rank == own["rank"].min())
            numbers = zip([violations[k], *shown], [row.mean_violation, *values[k]], strict=True)
            labels = "" if k else str(problem), name, percent_cell(row.feasible)
            rows.append(cells(*labels, *(Cell(t, value=v) for t, v in numbers), row.sd, digits=2))
    caption = (
        "The share of feasible runs, the mean violation of all runs, and the objective's values in "
        "the feasible runs. These rank the contenders, in that order, and the best is in bold. "
        "Values within 1e-8 of a known optimum count as equal."
    )
    titles = "", "", "Feasible", "Mean violation", "Best", "Mean", "Worst", "SD"
    notes = [
        "A run's violation is the sum of how far its constraints are beyond their tolerances. It "
        "is not the mean violation of the CEC competitions, which divide by the number of "
        "constraints."
    ]
    table = Table(f"feasibility{suffix}", caption, data, [cells(*titles)], rows, 2, notes=notes)
    return table if len(rows) <= _MOST_OPEN_ROWS else Folded(table)


def _limit_text(low: float | None, high: float | None, tolerance: float) -> str:
    within = f", within {tolerance:g}" if tolerance else ""
    if low is not None and high is not None:
        return (f"{low:.10g}" if low == high else f"from {low:.10g} to {high:.10g}") + within
    if low is not None:
        return f"at least {low:.10g}{within}"
    return "anything" if high is None else f"at most {high:.10g}{within}"


def _design_table(runs: pd.DataFrame) -> Table:
    """Of one problem."""
    best = runs.sort_values(["violation", "signed"], kind="stable").iloc[0]
    is_feasible = best["violation"] == 0
    value = best["best"] if is_feasible else best.get("objective")
    records = [("objective", value, ""), ("violation", best["violation"], "")]
    records += [(f"x[{k}]", coordinate, "") for k, coordinate in enumerate(best["x"])]
    pairs = enumerate(zip(best["constraints"], best["limits"], strict=True), 1)
    records += [(f"constraint {k}", own, _limit_text(*limits)) for k, (own, limits) in pairs]
    data = pd.DataFrame(records, columns=["quantity", "value", "must_be"])
    rows = [cells(*record, digits=_DIGITS) for record in data.itertuples(index=False)]
    source = f"from {_name(best['contender'])} with seed {best['seed']}"
    caption = f"The best design for {best['problem']}, {source}: {number_text(value, 10)}."
    if not is_feasible:
        caption = f"No run was feasible on {best['problem']}. This is the nearest point, {source}."
    name = f"design_{best['function']}_d{best['dim']}"
    return Table(name, caption, data, [cells("", "Value", "Must be")], rows)


def warnings(study: StoredStudy) -> Iterator[str]:
    runs = _constrained(study.runs)
    if infeasible := int((runs["violation"] > 0).sum()) if len(runs) else 0:
        yield (
            f"{infeasible:,} of the {counted(len(runs), 'run')} on constrained problems found no "
            f"feasible point. They rank last, and count as failed in the tables of errors."
        )
    if "repaired" in runs and "clipped" in runs:
        repaired = runs["problem"].isin(runs.dropna(subset="repaired")["problem"])
        if names := list(runs[repaired].dropna(subset="clipped")["contender"].unique()):
            yield (
                f"Equality constraints were repaired for the other algorithms, but not for "
                f"{listed(names)}, since an algorithm with its own loop runs as it was published. "
                f"To compare all on equal terms, set problems.repair to false."
            )


def sections(study: StoredStudy) -> list[Section]:
    if (runs := _constrained(study.runs)).empty:
        return []
    blocks = [
        _feasibility_table(own, suffix)
        for stage, suffix in _STAGES.items()
        if len(own := runs[runs["stage"] == stage])
    ]
    by_problem = runs.dropna(subset="x").groupby("problem", sort=False)
    blocks += [Folded(_design_table(own)) for _, own in by_problem]
    return [Section("Feasibility and the best designs", blocks)]
