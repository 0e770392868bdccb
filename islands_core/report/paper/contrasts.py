"""The tuned islands against their controls, and against other studies."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from islands_core.report.comparison.wording import counts_text
from islands_core.report.paper.analysis import (
    MANY_ISLANDS,
    Analysis,
    effects_by_count,
    effects_frame,
    error_summary,
    published_errors,
    typical_error,
)
from islands_core.report.paper.claims import claims
from islands_core.report.paper.effect_tables import effects_table, wins_table
from islands_core.report.paper.island_figures import PUBLISHED_SERIES, series_against_m
from islands_core.report.paper.published_tables import why_not_comparable
from islands_core.report.paper.variants import variant_notes
from islands_core.report.render.page import Block, Folded
from islands_core.report.render.table import plain_table
from islands_core.stats.effects import leads_by_function
from islands_core.study.config.files import DEFAULTS, read_values
from islands_core.study.store.stored import StoredStudy
from islands_core.support.errors import InputError
from islands_core.support.text import counted, listed, shortened

# The parts of a config that shape the island models and their runs.
_COMPARED_KEYS = "problems", "algorithms", "budget", "islands", "tuning", "evaluation"


def _errors_by_series(series: dict[str, pd.DataFrame], alpha: float) -> pd.DataFrame:
    return pd.DataFrame(
        {"series": label, "m": m, **error_summary(own, alpha)}
        for label, runs in series.items()
        for m, own in runs.groupby("m")
    )


def _errors_table(name: str, caption: str, errors: pd.DataFrame) -> Folded:
    titles = ["Series"] if "series" in errors else []
    titles += ["m", "Seeds", "Evaluations per run", "Generations"]
    titles += ["Mean error", "Low", "High", "Typical error", "Low", "High"]
    return Folded(plain_table(name, caption, errors, titles))


def more_islands(analysis: Analysis) -> Iterator[Block]:
    rows = [
        (f"m = {analysis.counts[0]}", str(analysis.counts[-1]), analysis.most_against_fewest),
        (f"m below {MANY_ISLANDS}", f"{MANY_ISLANDS} or more", analysis.many_against_few),
    ]
    # With two counts, the second row would repeat the first.
    effects = effects_frame(rows if len(analysis.counts) > 2 else rows[:1])
    if not effects.empty:
        yield effects_table("more_islands", "More islands against fewer.", effects, analysis.alpha)
    fewest, *others = (runs for _, runs in analysis.island_runs.groupby("m"))
    if leads := {str(runs["m"].iloc[0]): leads_by_function(runs, fewest) for runs in others}:
        caption = (
            f"Which functions go each way: each count's wins against m = {analysis.counts[0]}."
        )
        yield Folded(wins_table("wins_by_function", caption, leads, "m"))
    caption = "The mean and the typical error of each island count."
    yield _errors_table("errors", caption, analysis.island_errors)


def controls(analysis: Analysis) -> Iterator[Block]:
    runs, seeds = analysis.island_runs, analysis.study.runs_of("evaluate_controls")["seed"]
    series = {"tuned islands": runs[runs["seed"].isin(seeds)]}
    series |= {control.label: control.runs for control in analysis.controls}
    errors = _errors_by_series(series, analysis.alpha)
    caption = "The tuned islands and their controls, on the same seeds and budget."
    yield series_against_m("controls", caption, errors, analysis)
    caption = "The tuned islands against each control."
    table = effects_table("controls", caption, analysis.control_effects, analysis.alpha, "tuned")
    table.notes += variant_notes(analysis)
    yield table
    yield _errors_table(
        "controls_errors", "The mean and the typical error of each control.", errors
    )


def _shared_cases(studies: list[StoredStudy]) -> list[tuple[str, int]]:
    first = studies[0]
    if len({study.method for study in studies}) > 1:
        raise InputError(
            "report.compare_with: the studies come from different versions of the "
            "method; run the older ones again"
        )
    families = {study.config["problems"]["suite"].removesuffix("-authors") for study in studies}
    shared = [
        case
        for case, optimum in first.optima.items()
        if optimum is not None
        and (len(families) == 1 or not case[0].isdigit())
        and all(study.optima.get(case) == optimum for study in studies)
    ]
    if not shared:
        raise InputError("report.compare_with: the studies share no problem with a known optimum")
    return shared


def _settings(config: dict[str, Any]) -> dict[str, str]:
    """The compared settings as text, by keys such as budget.scope."""

    def text(value: Any) -> str:
        if not value and value != 0:
            return "none"
        if isinstance(value, list) and all(type(item) is int for item in value):
            return counts_text(value)
        return shortened(listed(value) if isinstance(value, list) else str(value), 120)

    (flat,) = pd.json_normalize({key: config[key] for key in _COMPARED_KEYS}).to_dict("records")
    return {str(key): text(value) for key, value in flat.items()}


def _differences(studies: list[StoredStudy]) -> Block:
    defaults = _settings(read_values(DEFAULTS))  # for keys that an older study lacks
    columns = {study.name: defaults | _settings(study.config) for study in studies}
    table = pd.DataFrame(columns).fillna("none")
    table = table[table.nunique(axis=1) > 1].rename_axis("key").reset_index(allow_duplicates=True)
    if table.empty:
        return "Their problems, algorithms, budgets, islands, tunings and seeds are the same."
    caption = "How the studies differ, by the keys of their configs."
    return plain_table("studies_settings", caption, table, ["Key", *columns], len(table.columns))


def _published_series(analysis: Analysis, shared: list[tuple[str, int]]) -> pd.DataFrame:
    functions = [
        function for function, dim in shared if dim == 10 and function in analysis.papers_functions
    ]
    if why_not_comparable(analysis) or len(functions) < len(shared):
        return pd.DataFrame()
    means = published_errors(functions, analysis.study.optima)
    errors = {"mean_error": means.mean(axis=1), "typical_error": typical_error(means.to_numpy())}
    return pd.DataFrame(errors).reset_index().assign(series=PUBLISHED_SERIES)


def other_studies(analysis: Analysis, others: list[StoredStudy]) -> Iterator[Block]:
    analyses = [*map(Analysis, others), analysis]
    shared = _shared_cases([analysis.study, *others])

    def on_shared(runs: pd.DataFrame) -> pd.DataFrame:
        return runs[pd.MultiIndex.from_frame(runs[["function", "dim"]]).isin(shared)]

    series = {each.study.name: on_shared(each.island_runs) for each in analyses}
    rivals = {other.name: series[other.name] for other in others}
    effects = effects_by_count(series[analysis.study.name], rivals, analysis.alpha)
    notes = []
    if first := next((each for each in analyses if each.baselines), None):
        series |= {label: on_shared(runs) for label, runs in first.baselines.items()}
        notes.append(f"The single populations are those of {first.study.name}, at its budget.")
    published = _published_series(analysis, shared)
    if not published.empty:
        notes.append(
            "The published Table 5 is from the authors' programs. Their budget, their five "
            "algorithms and their neighbour graph differ from their text, which ours follow."
        )
    errors = pd.concat([_errors_by_series(series, analysis.alpha), published])
    errors = errors.astype(dict.fromkeys(("seeds", "evaluations", "generations"), "Int64"))
    yield (
        f"This section compares {listed(each.study.name for each in analyses)}, on the "
        f"{counted(len(shared), 'problem')} that they share."
    )
    yield _differences([each.study for each in analyses])
    yield from notes
    yield series_against_m(
        "studies", "Error against the island count in each study.", errors, analysis
    )
    yield _errors_table("studies", "The mean and the typical error in each study.", errors)
    verdicts = {each.study.name: {c.claim: c.finding for c in claims(each)} for each in analyses}
    table = pd.DataFrame(verdicts).rename_axis("claim").reset_index(allow_duplicates=True)
    caption = "The paper's claims in each study."
    yield plain_table("studies_claims", caption, table, ["Claim", *verdicts], len(table.columns))
    if effects.empty:
        yield "The studies share no island count and seed, so there are no paired tests."
    else:
        caption = f"{analysis.study.name} against each other study."
        yield effects_table("studies_paired", caption, effects, analysis.alpha, analysis.study.name)
