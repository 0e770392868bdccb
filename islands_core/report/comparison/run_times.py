"""How much CPU time the runs took."""

import pandas as pd

from islands_core.report.comparison.scope import in_groups, scope_of
from islands_core.report.render.page import Block, Folded, Section
from islands_core.report.render.table import Table, cells, grouped_header
from islands_core.study.store.stored import StoredStudy
from islands_core.support.text import listed

# With the ending of its table's files, and the title of its first column.
_STAGES = {"compare_algorithms": ("", "Algorithm"), "evaluate_islands": ("_islands", "m")}


def _times(runs: pd.DataFrame) -> pd.DataFrame:
    """Of one group of problems, with one row per contender."""
    by_contender = runs.groupby("contender", sort=False)
    seconds = by_contender["seconds"]
    evaluations = by_contender["evaluations"].sum().clip(lower=1)
    return pd.DataFrame(
        {
            "problems": scope_of(runs).suffix,
            "mean_seconds": seconds.mean(),
            "longest_seconds": seconds.max(),
            "microseconds_per_evaluation": 1e6 * seconds.sum() / evaluations,
        }
    )


def _table(study: StoredStudy, stage: str) -> Table:
    groups, (ending, corner) = list(in_groups(study.runs_of(stage))), _STAGES[stage]
    frames = [_times(own) for own in groups]
    shown = pd.concat([frame.drop(columns="problems") for frame in frames], axis=1)
    rows = [cells(*row, digits=3) for row in shown.itertuples()]
    titles = ["Mean, s", "Longest, s", "µs per evaluation"]
    header = grouped_header([corner], [scope_of(own).title for own in groups], titles)
    cpus = {r["environment"].get("CPU") for r in study.results if r["stage"] == stage} - {None}
    caption = (
        f"The CPU time of a run of each {'island model' if ending else 'algorithm'}, over all "
        "functions. The time includes the objective function, and "
        "depends on how an algorithm is programmed: the built-in ones are compiled."
    )
    notes = [f"The runs were made on {listed(sorted(cpus))}."] if cpus else []
    if len(cpus) > 1:
        notes.append("Times from different processors are not comparable.")
    data = pd.concat(frames).reset_index()
    return Table(f"run_times{ending}", caption, data, header, rows, notes=notes, has_csv=False)


def section(study: StoredStudy) -> Section:
    blocks: list[Block] = [_table(study, "compare_algorithms")]
    if study.config["islands"]["counts"]:
        blocks.append(Folded(_table(study, "evaluate_islands")))
    return Section("Run times", blocks)
