"""The sections of a study that has islands: the answer first, then the four stages."""

from collections.abc import Iterable, Iterator

import pandas as pd

from islands_core.problems.suites import SUITES
from islands_core.report.comparison import curves, targets
from islands_core.report.comparison.ranking import blocks_on_tests, rank_sum_blocks, ranking_blocks
from islands_core.report.comparison.scope import in_groups
from islands_core.report.comparison.wording import (
    counts_text,
    leader_sentence,
    paired_text,
    unknown_optimum_notes,
)
from islands_core.report.paper import contrasts, island_figures, tables
from islands_core.report.paper.analysis import Analysis
from islands_core.report.paper.answer import islands_answer, other_measures
from islands_core.report.paper.claims import pooled_effects
from islands_core.report.paper.final_round import final_round_blocks
from islands_core.report.paper.importance import importance_blocks
from islands_core.report.paper.published_tables import (
    table3_beside_published,
    table5_beside_published,
)
from islands_core.report.paper.repeats import repeat_blocks, repeated_races
from islands_core.report.paper.tuning_progress import tuning_progress
from islands_core.report.render.chart import Look, looks_for
from islands_core.report.render.page import (
    Block,
    Claim,
    Details,
    Heading,
    Headline,
    Scale,
    Section,
    Verdicts,
)
from islands_core.study import published
from islands_core.study.config.evaluations import evaluations_at, evaluations_text
from islands_core.study.store.records import tuning_trials
from islands_core.study.store.stored import StoredStudy, samples_of
from islands_core.support.text import counted, listed

PAPER = (
    "Marcondes, Gouveia and Carvalho, “A robust experimental evaluation of the co-evolutionary "
    "islands model”"
)
_MOST_DIMENSIONS = 4  # with convergence curves


def _scale(analysis: Analysis) -> Scale:
    config, study = analysis.config, analysis.study
    budget, seeds = config["budget"], config["evaluation"]["seeds"]
    scope = "per run" if budget["scope"] == "total" else "per island"
    text = (
        f"Scale: {counted(len(study.algorithms), 'algorithm')}; "
        f"m = {counts_text(analysis.counts)}, with {config['islands']['population']} populations; "
        f"{counted(len(study.functions), 'function')} "
        f"at d = {listed(study.dimensions)}; {counted(seeds, 'seed')}; "
        f"{evaluations_text(budget['evaluations'])} evaluations {scope}; "
        f"{counted(len(study.runs), 'evaluation run')} in all. "
    )
    is_searched = any(map(tuning_trials, study.tunings("tune_islands").values()))
    if is_searched and not config["problems"]["island_tuning"]:
        text += "As in the paper, the island models are tuned on the functions that evaluate them. "
    share = evaluations_at(budget["evaluations"], study.dimensions[-1]) / published.EVALUATIONS
    shortfalls = {
        f"{100 * share:.3g}% of its evaluations per run": share < 1,
        f"{counted(seeds, 'seed')} against its 30": seeds < 30,
        f"{counted(len(analysis.counts), 'island count')} against its 49": len(analysis.counts)
        < 49,
    }
    if short := [reason for reason, applies in shortfalls.items() if applies]:
        text += (
            f"This is smaller than the paper's study, with {listed(short)}. Its findings hold "
            "at this scale only."
        )
    return Scale(text.strip())


def _symbols(study: StoredStudy) -> list[str]:
    lines = [
        "m is the number of islands, and d is a function's number of variables.",
        "With full populations, each island has the whole population size of its algorithm. With "
        "split ones, that size is divided by m.",
        tables.MIGRATION_SYMBOLS,
        "An error is the distance of a run's best value from the function's optimum.",
    ]
    name = study.config["problems"]["suite"]
    if numbers := [int(function) for function in study.functions if function.isdigit()]:
        suite = SUITES.get(name)
        title = f"CEC {suite.year} ({name})" if suite else name
        functions = (f"F{k} ({suite.description(k)})" if suite else f"F{k}" for k in numbers)
        lines.append(f"From the benchmark suite {title}, this study has {listed(functions)}.")
    return [*lines, f"“The paper” is {PAPER}."]


def _findings(analysis: Analysis) -> list[str]:
    alpha, counts = analysis.alpha, analysis.counts
    findings = [
        f"As single populations: {leader_sentence(analysis.algorithms)}",
        f"Among the island counts: {leader_sentence(analysis.islands, lambda m: f'm = {m}')}",
    ]
    if effect := analysis.most_against_fewest:
        findings.append(f"Against m = {counts[0]}, m = {counts[-1]} {paired_text(effect, alpha)}.")
    controls = pooled_effects(analysis, "p_holm").values()
    correction = " with Holm's correction" if len(controls) > 1 else ""
    for label, pooled in controls:
        text = paired_text(pooled, alpha, correction)
        findings.append(f"Against {label}, the tuned model {text}.")
    return findings


def answer(analysis: Analysis, verdicts: list[Claim], warnings: list[Block]) -> Section:
    return Section(
        "Do more islands help?",
        [
            Headline(islands_answer(analysis, verdicts)),
            *warnings,
            *map(Scale, unknown_optimum_notes(analysis.island_runs)),
            *other_measures(analysis),
            island_figures.error_against_m(analysis),
            Heading("The paper's claims"),
            "These are the paper's claims; each opens to its evidence. “Contradicted” means that "
            "the opposite is significant here, and “undecided” that the data show neither.",
            Verdicts(verdicts),
            Details("The main comparisons", _findings(analysis)),
            Heading("The study and its symbols"),
            _scale(analysis),
            _symbols(analysis.study),
        ],
    )


def _ranks(analysis: Analysis, stage: str, runs: pd.DataFrame) -> list[Block]:
    samples = samples_of(runs).round({"value": 8})  # the last bits of one optimum are no difference
    samples["problem"] += ", d = " + runs["dim"].astype(str)
    comparison, prefix = (
        (analysis.algorithms, "") if stage == "algorithms" else (analysis.islands, "m = ")
    )
    return [
        *ranking_blocks(f"_{stage}", comparison, analysis.colours, prefix),
        *rank_sum_blocks(f"rank_sum_{stage}", samples, comparison, prefix),
    ]


def _under(heading: str, blocks: Iterable[Block]) -> list[Block]:
    """The blocks under their heading. Without any blocks, the heading is left out too."""
    return [Heading(heading), *own] if (own := list(blocks)) else []


def _searches(analysis: Analysis, stage: str) -> list[Block]:
    return [
        *_under("Which parameters mattered", importance_blocks(analysis, stage)),
        *_under("The searches", tuning_progress(analysis, stage)),
    ]


def tuning_section(analysis: Analysis, title: str) -> Section:
    heading = Heading("Table 2: parameters" if analysis.counts else "Parameters")
    return Section(title, [heading, *tables.table2(analysis), *_searches(analysis, "algorithms")])


def _progress(stage: str, runs: pd.DataFrame, looks: dict[str, Look]) -> Iterator[Block]:
    for own in list(in_groups(runs))[:_MOST_DIMENSIONS]:
        yield curves.convergence(f"convergence_{stage}", own, looks)
    yield targets.runtime_ecdf(f"ecdf_{stage}", runs, looks)


def _algorithms_progress(analysis: Analysis) -> Iterator[Block]:
    runs = targets.with_hitting_times(analysis.single_runs)
    yield from _progress(
        "algorithms", runs, looks_for(analysis.study.algorithms, analysis.reference)
    )
    for own in in_groups(runs):
        yield from targets.target_tables(own, analysis.reference)


def _islands_progress(analysis: Analysis) -> Iterator[Block]:
    runs, looks = analysis.island_runs, island_figures.count_looks(analysis.counts)
    runs = runs.assign(contender="m = " + runs["contender"])
    return _progress("islands", targets.with_hitting_times(runs, looks), looks)


def evidence(analysis: Analysis, others: list[StoredStudy]) -> list[Section]:
    stage2 = [
        *_under("Table 3: results", tables.table3(analysis)),
        *blocks_on_tests(analysis.algorithms),
        *_ranks(analysis, "algorithms", analysis.single_runs),
        *_under("Beside the published results", [table3_beside_published(analysis)]),
        *_under("Convergence and targets", _algorithms_progress(analysis)),
    ]
    stage3 = [
        *_under("Table 4: island models", tables.table4(analysis)),
        *final_round_blocks(analysis),
        Heading("Figure 3, and the compositions"),
        island_figures.figure3(analysis, repeated_races(analysis)),
        island_figures.composition(analysis),
        *_under("Repeated tunings", repeat_blocks(analysis)),
        *_searches(analysis, "islands"),
    ]
    stage4 = [
        *_under("Table 5: errors", tables.table5(analysis)),
        *blocks_on_tests(analysis.islands),
        *_under("Table 6: pairs that differ", tables.table6(analysis)),
        *_under("More islands against fewer", contrasts.more_islands(analysis)),
        *_ranks(analysis, "islands", analysis.island_runs),
        *_under("Beside the published results", [table5_beside_published(analysis)]),
        *_under("Convergence and targets", _islands_progress(analysis)),
    ]
    sections = [
        tuning_section(analysis, "1. Tuning the algorithms"),
        Section("2. Comparing the algorithms", stage2),
        Section("3. Tuning the islands", stage3),
        Section("4. Evaluating the islands", stage4),
    ]
    if not analysis.control_effects.empty:
        sections.append(Section("Controls", list(contrasts.controls(analysis))))
    if others:
        sections.append(Section("Other studies", list(contrasts.other_studies(analysis, others))))
    return sections
