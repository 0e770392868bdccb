"""The tables of a factorial study, and its section of the report."""

import functools
from collections.abc import Iterator

import pandas as pd

from islands_core.report.comparison.wording import leaders, span_text
from islands_core.report.factorial.cells import (
    MIGRATION,
    Cells,
    Contrast,
    more_islands_name,
    size_text,
)
from islands_core.report.factorial.figure import error_against_generations
from islands_core.report.factorial.generations import THRESHOLD, generation_tests
from islands_core.report.paper.analysis import ALL_COUNTS, Analysis, effects_frame
from islands_core.report.paper.effect_tables import (
    effect_cells,
    effects_table,
    p_cells,
    pairs_note,
    wins_table,
)
from islands_core.report.render.page import Block, Folded, Headline, Section
from islands_core.report.render.table import (
    Table,
    cells,
    grouped_header,
    number_cell,
    plain_table,
    signed_text,
)
from islands_core.stats.effects import leads_by_function, paired
from islands_core.stats.tests import holm
from islands_core.support.text import listed


def _with(migration: object) -> str:
    return "with" if migration else "without"


def _ranks(design: Cells) -> Table:
    keys = ["budget_divisor", "size_divisor", "migration", "m"]
    data = design.summary.groupby(keys, sort=False)["mean_rank"].mean()
    rows = []
    for budget in design.budgets:
        for size in design.sizes:
            ranks = [data[budget, size, flag, m] for flag in (True, False) for m in design.counts]
            shown = [number_cell(rank, ".1f", rank == data[budget].min()) for rank in ranks]
            rows.append(cells(design.budget_text(budget), size_text(size), *shown))
    titles = [f"m = {m}" for m in design.counts]
    header = grouped_header(["Evaluations", "Size"], ["With migration", "Without"], titles)
    caption = "Each cell's mean rank among those of its budget, over functions and dimensions."
    return Table("factorial_ranks", caption, data.reset_index(), header, rows, 2)


def _contrasts(design: Cells) -> tuple[Table, Block]:
    def labels(contrast: Contrast) -> list[str]:
        migration = "" if contrast.name == MIGRATION else _with(contrast.migration)
        return [contrast.name, migration, design.budget_text(contrast.budget_divisor)]

    records, leads, contrasts = [], {}, list(design.contrasts())
    for contrast in contrasts:
        first, second = design.sides(contrast.pairs)
        effect = paired(first, second, design.alpha, ("pair",))
        assert effect
        lead = leads_by_function(first, second, ("pair",))
        leads[", ".join(filter(None, labels(contrast)))] = lead
        sides = {"functions_better": (lead > 0).sum(), "functions_worse": (lead < 0).sum()}
        name, divisor, migration, _ = contrast
        keys = {"contrast": name, "migration": migration, "budget_divisor": divisor}
        records.append(keys | effect._asdict() | sides)
    data = pd.DataFrame(records).assign(p_holm=lambda frame: holm(frame["p"]))
    rows = [
        cells(*labels(contrast), f"{row.functions_better}:{row.functions_worse}")
        + effect_cells(row, design.alpha)
        for contrast, row in zip(contrasts, data.itertuples(), strict=True)
    ]
    titles = "Contrast", "Migration", "Evaluations", "Better:worse", "Wins", "Error ratio"
    caption = (
        f"The contrasts. “More” is m = {design.counts[-1]} against {design.counts[0]}; sizes and "
        f"budgets differ by the same factor."
    )
    note = f"Better:worse counts functions. {pairs_note(data, design.alpha, 'all rows')}"
    header = [cells(*titles, "p", "p (Holm)")]
    table = Table("factorial_contrasts", caption, data, header, rows, 3, notes=[note])
    return table, Folded(
        wins_table("factorial_functions", "Each contrast's wins, by function.", leads)
    )


def _generations_table(name: str, caption: str, data: pd.DataFrame, alpha: float) -> Table:
    score_text = functools.partial(signed_text, spec=".2f")
    rows = [
        [
            *cells(row.test, _with(row.migration), f"{row.functions_for}:{row.against}"),
            number_cell(row.score, ".2f", rest=span_text(row.low, row.high, score_text)),
            *p_cells(row, alpha),
        ]
        for row in data.itertuples()
    ]
    note = (
        "A score above 0 speaks for generations. “Against” scores compare how much the error, or "
        "for individuals the effect of more islands, changes when generations are held equal and "
        "when the other thing is: the difference of the two gaps over their sum. The threshold's "
        "score is Spearman's ρ between the wins of a step to more islands and the generations "
        "that it leaves. For:against counts functions, and p is Wilcoxon's across them."
    )
    if data["p"].isna().all():
        note += " With one function, nothing is tested."
    header = [cells("Test", "Migration", "For:against", "Score", "p", "p (Holm)")]
    return Table(name, caption, data, header, rows, 2, notes=[note])


def _generations(design: Cells, data: pd.DataFrame) -> Iterator[Block]:
    name = "factorial_generations"
    if data.empty:
        yield f"The tests of generations need size divisors that are {design.ratio} times apart."
        return
    yield _generations_table(name, "Whether generations are what matters.", data, design.alpha)
    richest = design.budgets[:1]
    if len(design.budgets) > 1 and not (data := generation_tests(design, richest)).empty:
        evaluations = design.budget_text(richest[0])
        caption = f"The tests of generations, at {evaluations} evaluations alone."
        yield Folded(_generations_table(f"{name}_largest_budget", caption, data, design.alpha))


def _baselines(analysis: Analysis) -> dict[str, pd.DataFrame]:
    leader, singles = leaders(analysis.algorithms)[0], analysis.single_runs
    baselines = {f"single-{leader}": singles[singles["contender"] == leader]}
    for label, runs in analysis.baselines.items():
        baselines[label] = runs[runs["m"] == analysis.counts[0]]
    return baselines


def _best_against(design: Cells, baselines: dict[str, pd.DataFrame]) -> Table:
    best = design.best
    effects = [
        (label, ALL_COUNTS, paired(design.runs[best], runs, design.alpha))
        for label, runs in baselines.items()
    ]
    caption = (
        f"The best cell (m = {best.m}, {size_text(best.size_divisor)} size, "
        f"{_with(best.migration)} migration) against each baseline. It was picked from these same "
        f"runs, which flatters it."
    )
    frame = effects_frame(effects).assign(m=str(best.m))
    return effects_table(
        "factorial_baselines", caption, frame, design.alpha, "best cell", "all rows"
    )


def _answer(design: Cells, contrasts: pd.DataFrame, tests: pd.DataFrame) -> str:
    """Generations matter most only if the tests against size, count and individuals all say so."""
    own = tests[tests["migration"].astype(bool) & (tests["test"] != THRESHOLD)]
    favouring = ((own["score"] > 0) & (own["p_holm"] <= design.alpha)).sum()
    if own["p"].count() < 3:
        text = "This design cannot tell whether generations matter most."
    elif favouring == 3:
        text = "Generations matter most: with migration, all three tests of that say so."
    else:
        text = (
            f"Generations are not shown to matter most: with migration, they pass {favouring} of "
            f"the 3 tests of that."
        )
    richest = contrasts[contrasts["migration"] & (contrasts["budget_divisor"] == design.budgets[0])]
    wins = richest.set_index("contrast")["wins"]
    shares = [
        f"{wins[name]:.0%} of runs at {size_text(size)} size"
        for size in dict.fromkeys([design.sizes[0], design.sizes[-1]])
        if (name := more_islands_name(size)) in wins
    ]
    if shares:
        text += (
            f" With {design.budget_text(design.budgets[0])} evaluations, "
            f"{design.counts[-1]} islands beat {design.counts[0]} in {listed(shares)}."
        )
    return text


def section(analysis: Analysis, warnings: list[Block]) -> Section:
    design, baselines = Cells(analysis.study), _baselines(analysis)
    titles = ["m", "Size divisor", "Budget divisor", "Migration", "d", "Mean rank", "Evaluations"]
    titles += ["Generations", "Typical error"]
    summary = design.summary.assign(migration=design.summary["migration"].map(_with))
    contrasts, functions = _contrasts(design)
    tests = generation_tests(design, design.budgets)
    blocks = [
        Headline(_answer(design, contrasts.data, tests)),
        *warnings,
        error_against_generations(design, baselines),
        _ranks(design),
        contrasts,
        functions,
        *_generations(design, tests),
        *([_best_against(design, baselines)] if design.budgets[0] == 1 else []),
        Folded(plain_table("factorial_cells", "The figure's cells.", summary, titles)),
        "The sections below are about the full size and the whole budget, with migration.",
    ]
    return Section("Count, size or generations?", blocks)
