"""The numbers that a study's tables, figures and claims share, each computed once."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from islands_core.stats.comparison import Comparison, compare_samples, compare_with_reference
from islands_core.stats.effects import Paired, paired
from islands_core.stats.ranks import rank, summarise
from islands_core.stats.tests import Line, holm, interval, regression
from islands_core.study import published
from islands_core.study.contender import Contender
from islands_core.study.store.stored import StoredStudy, samples_of
from islands_core.support.palette import colours_for
from islands_core.tuning.methods.common.schedule import UNSEARCHED

MANY_ISLANDS = 10  # the paper recommends this many or more
ALL_COUNTS = "all"
# Added to each function's mean error in the typical error. It is the last digit of the published
# Table 5, and keeps solved functions from ruling a geometric mean.
RESOLUTION = 0.01


def typical_error(means: Any) -> Any:
    return np.exp(np.log(np.maximum(means, 0) + RESOLUTION).mean(axis=-1))


def error_summary(runs: pd.DataFrame, alpha: float) -> dict[str, float]:
    """Of one contender: two averages of its functions' mean errors, with intervals over seeds."""
    by_seed = runs.groupby(["seed", "function"])["loss"].mean().unstack().to_numpy()

    def both(seeds: Any, axis: int) -> Any:
        means = seeds.mean(axis=axis)
        return np.stack([means.mean(axis=-1), typical_error(means)], axis=-1)

    (mean, typical), (low, high) = both(by_seed, 0), interval(by_seed, alpha, both)
    return {
        "seeds": len(by_seed),
        "evaluations": round(runs["evaluations"].mean()),
        "generations": round(runs["generations"].median()),
        "mean_error": mean,
        "mean_low": low[0],
        "mean_high": high[0],
        "typical_error": typical,
        "typical_low": low[1],
        "typical_high": high[1],
    }


def mean_errors(runs: pd.DataFrame) -> pd.DataFrame:
    """One row per island count, one column per function; infinite where a run failed."""
    summary = summarise(samples_of(runs))
    means = summary.mean.mask(summary.failures > 0, np.inf).T
    return means.set_axis(means.index.astype(int).rename("m"))


def effects_frame(rows: list[tuple[str, str, Paired | None]]) -> pd.DataFrame:
    """Holm's correction is over each comparison's island counts, and over all pooled rows."""
    found = [(label, m, *effect) for label, m, effect in rows if effect]
    frame = pd.DataFrame(found, columns=["comparison", "m", *Paired._fields])
    families = frame["comparison"].mask(frame["m"] == ALL_COUNTS, "")
    return frame.assign(p_holm=frame.groupby(families, sort=False)["p"].transform(holm))


def effects_by_count(
    first: pd.DataFrame, others: dict[str, pd.DataFrame], alpha: float
) -> pd.DataFrame:
    """Rows for each island count that both have, and for all. One count needs only the last."""
    rows = []
    for label, second in others.items():
        shared = second[second["m"].isin(first["m"])]
        parts = list(shared.groupby("m")) if shared["m"].nunique() > 1 else []
        for m, own in [*parts, (ALL_COUNTS, shared)]:
            rows.append((label, str(m), paired(first, own, alpha, ("m",))))
    return effects_frame(rows)


def _with_counts(runs: pd.DataFrame, contenders: dict[str, Contender]) -> pd.DataFrame:
    counts = {label: contender.islands for label, contender in contenders.items()}
    return runs.assign(m=runs["contender"].map(counts).astype(int))


class MeanTrend(NamedTuple):
    line: Line
    function: str  # which adds most to the slope
    share: float  # of the slope, from that function. It exceeds 1 if the others go the other way


class Control(NamedTuple):
    name: str
    label: str  # which also says which algorithm it ran
    runs: pd.DataFrame  # with the column m


class Analysis:
    def __init__(self, study: StoredStudy) -> None:
        self.study, self.config = study, study.config
        self.alpha = float(self.config["statistics"]["alpha"])
        self.counts: list[int] = self.config["islands"]["counts"]
        self.reference: str | None = self.config["report"].get("reference")
        self.colours = colours_for(study.algorithms, self.reference)
        self.single_runs = study.runs_of("compare_algorithms")
        self.island_runs = _with_counts(
            study.runs_of("evaluate_islands"), study.contenders_of("evaluate_islands")
        )
        samples = samples_of(self.single_runs)
        self.algorithms: Comparison = (
            compare_samples(samples, self.alpha)  # the paper's claims need all pairs
            if self.counts
            else compare_with_reference(samples, self.alpha, study.reference)
        )

    @cached_property
    def islands(self) -> Comparison:
        return compare_samples(samples_of(self.island_runs), self.alpha)

    @property
    def trend_ranks(self) -> pd.DataFrame:
        """The ranks of the island counts on each function or, if there is only one, each seed."""
        if self.islands.blocks > 1:
            return self.islands.ranks
        runs = self.island_runs
        return rank(summarise(samples_of(runs).assign(problem=runs["seed"]))).sort_index()

    def is_searched(self, tuning: str) -> bool:
        return self.config["tuning"][tuning]["source"] not in UNSEARCHED

    def is_published(self, tuning: str) -> bool:
        return bool(self.config["tuning"][tuning]["source"] == "published")

    @property
    def papers_functions(self) -> list[str]:
        """Those that the paper evaluated too, in the same form."""
        suite = self.config["problems"]["suite"]
        numbers = {1, 2, 4, 6, 7, 8, 9, 10, 11, 13, 14} | (
            {15} if suite == "cec2015-authors" else set()
        )
        shared = [function for function in self.study.functions if function in map(str, numbers)]
        return shared if suite.startswith("cec2015") else []

    @property
    def deciding_stage(self) -> str:
        """The stage whose winners are the island models."""
        return "choose_islands" if self.study.tunings("choose_islands") else "tune_islands"

    def winners_of(self, stage: str) -> pd.DataFrame:
        """In the form of Table 4."""
        rows = [tuning["parameters"] for tuning in self.study.tunings(stage).values()]
        return table4_frame(dict(zip(self.counts, rows, strict=True)), self.study.algorithms)

    @cached_property
    def table4(self) -> pd.DataFrame:
        return self.winners_of(self.deciding_stage)

    @cached_property
    def searched_models(self) -> pd.DataFrame:
        """The winner of each count's own search, in the form of Table 4.

        The tests use these rows, since a final round can copy one winner into many rows of Table 4.
        """
        return self.winners_of("tune_islands")

    @property
    def searched_note(self) -> str:
        """For a text about ``searched_models``, if they are not those of Table 4."""
        note = " These are the searches' own winners, from before the final round."
        return note if self.deciding_stage == "choose_islands" else ""

    @cached_property
    def im_line(self) -> Line | None:
        return regression(self.counts, self.searched_models["im"])

    @cached_property
    def island_errors(self) -> pd.DataFrame:
        by_count = self.island_runs.groupby("m")
        return pd.DataFrame([{"m": m, **error_summary(runs, self.alpha)} for m, runs in by_count])

    @cached_property
    def table5(self) -> pd.DataFrame:
        """The mean error of each island count on each function."""
        return mean_errors(self.island_runs)

    @cached_property
    def mean_trend(self) -> MeanTrend | None:
        """The regression of Table 5's averages on m. Its slope is the functions' mean slope."""
        means = self.table5
        if not (line := regression(self.counts, means.mean(axis=1))):
            return None
        slopes = pd.Series(np.polyfit(self.counts, means, 1)[0], means.columns)
        shares = slopes / (slopes.sum() or 1)
        return MeanTrend(line, str(shares.idxmax()), shares.max())

    @cached_property
    def most_against_fewest(self) -> Paired | None:
        runs, (fewest, most) = self.island_runs, (self.counts[0], self.counts[-1])
        if most == fewest:
            return None
        return paired(runs[runs["m"] == most], runs[runs["m"] == fewest], self.alpha)

    @cached_property
    def many_against_few(self) -> Paired | None:
        many = self.island_runs["m"] >= MANY_ISLANDS
        return paired(self.island_runs[many], self.island_runs[~many], self.alpha)

    @cached_property
    def controls(self) -> list[Control]:
        runs, found = self.study.runs_of("evaluate_controls"), []
        results = self.study.tunings("evaluate_controls")
        contenders = self.study.contenders_of("evaluate_controls")
        names = runs["contender"].map(lambda label: contenders[label].name)
        for name, own in runs.groupby(names, sort=False):
            labels = own["contender"].unique()
            algorithms = {a for label in labels for a in results[label]["composition"]}
            only = algorithms.pop() if len(algorithms) == 1 else ""
            if contenders[labels[0]].islands:
                own = _with_counts(own, contenders)
            else:  # one population, which stands beside every m
                own = own.merge(pd.DataFrame({"m": self.counts}), how="cross")
            found.append(Control(name, f"{name} ({only})" if only not in name else name, own))
        return found

    @property
    def baselines(self) -> dict[str, pd.DataFrame]:
        """The runs of the controls that are single populations, by their labels."""
        variants = self.config["controls"]["variants"]
        return {label: runs for name, label, runs in self.controls if name not in variants}

    @cached_property
    def control_effects(self) -> pd.DataFrame:
        """The tuned islands against each control."""
        series = {control.label: control.runs for control in self.controls}
        return effects_by_count(self.island_runs, series, self.alpha)


def table4_frame(rows: dict[int, dict[str, Any]], algorithms: list[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {"m": m, "m_r": row["interval"], "m_s": row["size"], "im": row["island_probability"]}
        | {name: row["composition"].get(name, 0) for name in algorithms}
        for m, row in rows.items()
    )


def published_errors(
    functions: list[str], optima: dict[tuple[str, int], float | None]
) -> pd.DataFrame:
    """The published Table 5 as errors, f − f*, which for F13 and F14 it is not as printed."""
    table = pd.read_csv(published.FOLDER / "table5.csv", index_col="m")
    shifts = {f"F{f}": published.table5_origin(int(f)) - (optima[f, 10] or 0) for f in functions}
    return table[list(shifts)] + pd.Series(shifts)
