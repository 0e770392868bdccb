"""What the algorithms with a loop of their own did with their budget, box and constraints."""

from collections.abc import Iterator

import pandas as pd

from islands_core.report.render.page import Block, Section
from islands_core.report.render.table import Table, cells, percent_cell, percent_text, plain_table
from islands_core.study.config.evaluations import evaluations_at
from islands_core.study.store.stored import StoredStudy
from islands_core.support.text import counted

_NEARLY_ALL = 0.95  # of the budget; a loop that leaves out a last, partial generation spends this
_FORMS = {0.0: "A single number", 1.0: "The objective and the violations"}
_UNRECORDED = "Not recorded"


def _frame(study: StoredStudy) -> pd.DataFrame:
    """One row per algorithm. It has none if the study has no such algorithm."""
    if "clipped" not in study.runs:
        return pd.DataFrame()
    runs, evaluations = study.runs.dropna(subset="clipped"), study.config["budget"]["evaluations"]
    budgets = {r["contender"]: r["budgets"] for r in study.results if "runs" in r}
    budget = runs["dim"].map(lambda dim: evaluations_at(evaluations, dim))
    shares = runs["evaluations"] / (budget * runs["contender"].map(budgets))
    runs = runs.assign(early=shares.where(runs["stopped_by"] == "returned"))
    groups = runs.astype({"clipped": int}).groupby("contender", sort=False)
    frame = groups.agg(
        runs=("seed", "size"),
        returned_early=("early", "count"),
        least_share_spent=("early", "min"),
        points_outside=("clipped", "sum"),
    )
    frame["share_outside"] = frame["points_outside"] / groups["evaluations"].sum().clip(lower=1)
    return frame.rename_axis("algorithm").reset_index()


def warnings(study: StoredStudy) -> Iterator[str]:
    for row in _frame(study).itertuples():
        if row.least_share_spent < _NEARLY_ALL:
            yield (
                f"{row.algorithm} returned early in {row.returned_early:,} of its "
                f"{counted(row.runs, 'run')}, after as little as "
                f"{percent_text(row.least_share_spent)} of the budget. If an iteration count or a "
                f"tolerance ended it, the comparison is unfair to it."
            )
        if row.share_outside > 0.5:
            yield (
                f"{row.algorithm} had {percent_text(row.share_outside)} of its points outside the "
                f"box. We clipped them, so its results depend on our handling of the bounds."
            )


def _constraints_table(runs: pd.DataFrame) -> list[Block]:
    """In which form each got the constraints. It is empty if no problem has any."""
    if "is_constrained" not in runs:
        return []
    runs = runs[runs["is_constrained"]].dropna(subset="clipped")
    recorded = runs.reindex(columns=["contender", "gave_violations"]).astype(
        {"gave_violations": float}
    )
    forms = recorded.groupby("contender", sort=False)["gave_violations"].max().map(_FORMS)
    data = pd.DataFrame({"algorithm": forms.index, "given": forms.fillna(_UNRECORDED).tolist()})
    caption = (
        "What the algorithms with a loop of their own were given on the constrained problems. The "
        "single number puts feasible points first, and orders the others by their violation. An "
        "algorithm that got it did not use any handling of constraints that it has of its own."
    )
    if forms.isna().any():
        caption += (
            " Earlier releases of islands-core did not record this. They gave the single number to "
            "every optimiser from another package."
        )
    table = plain_table("constraints_given", caption, data, ["", "Given"], text_columns=2)
    return [table] if len(data) else []


def sections(study: StoredStudy) -> list[Section]:
    if (data := _frame(study)).empty:
        return []
    rows = [
        cells(name, runs, early, percent_cell(least), outside, percent_cell(share))
        for name, runs, early, least, outside, share in data.itertuples(index=False)
    ]
    titles = "Runs", "Returned early", "Least budget spent", "Points outside", "Share outside"
    caption = (
        "The algorithms that have a loop of their own. A run that returned early ended before its "
        "budget was spent. A point outside the box was clipped to the box and then evaluated."
    )
    table = Table("own_loops", caption, data, [cells("", *titles)], rows)
    return [Section("Budgets and bounds", [table, *_constraints_table(study.runs)])]
