"""The sentences that answer a study's question: do more islands help?"""

from collections.abc import Iterator

from islands_core.report.comparison.wording import leaders, p_text, wins_text
from islands_core.report.paper.analysis import MANY_ISLANDS, RESOLUTION, Analysis
from islands_core.report.paper.claims import (
    CONTRADICTED,
    ERROR_FALLS,
    MANY_ISLANDS_WIN,
    NOT_TESTED,
    SUPPORTED,
    UNDECIDED,
    by_wins,
)
from islands_core.report.render.page import Block, Claim
from islands_core.report.render.table import number_text
from islands_core.support.text import listed

_TRENDS = {
    SUPPORTED: "the mean rank improves significantly as the island count grows",
    CONTRADICTED: "the mean rank worsens significantly as the island count grows",
    UNDECIDED: "the mean rank shows no significant trend as the island count grows",
}
# By what the tests of the trend and of many islands against few found.
_OPENINGS = {
    frozenset([SUPPORTED]): "Yes, more islands help here",
    frozenset([CONTRADICTED]): "No, more islands do worse here",
    frozenset([UNDECIDED]): "More islands are not shown to help or to hurt here",
    frozenset([SUPPORTED, UNDECIDED]): "Perhaps: only one of two tests finds that they help",
    frozenset([CONTRADICTED, UNDECIDED]): "No, and one of two tests finds that they do worse",
    frozenset([SUPPORTED, CONTRADICTED]): "It depends on the count, since two tests disagree",
}


def _wins_clause(analysis: Analysis) -> str:
    effect, sides = analysis.many_against_few, f"{MANY_ISLANDS} or more islands beat fewer"
    if not effect:
        effect = analysis.most_against_fewest
        sides = f"{analysis.counts[-1]} islands beat {analysis.counts[0]}"
    return f"{sides} in {wins_text(effect, analysis.alpha)}" if effect else ""


def islands_answer(analysis: Analysis, verdicts: list[Claim]) -> str:
    """It follows the verdicts on the paper's two claims about the island count."""
    if not (ends := analysis.most_against_fewest):
        return f"This study has only one island count, m = {analysis.counts[0]}, so it cannot tell."
    found = {verdict.claim: verdict.finding for verdict in verdicts}
    tested = frozenset([found[ERROR_FALLS], found[MANY_ISLANDS_WIN]]) - {NOT_TESTED}
    # Two counts on one side of the paper's threshold test neither claim, but do answer this.
    tested = tested or frozenset([by_wins([ends], analysis.alpha)])
    opening = _OPENINGS.get(tested, "This study has too few runs to tell")
    budget = (
        "With the same budget for every count"
        if analysis.config["budget"]["scope"] == "total"
        else "With a budget for each island, so that more islands also spend more evaluations"
    )
    clauses = filter(None, [_wins_clause(analysis), _TRENDS.get(found[ERROR_FALLS])])
    return f"{opening}. {budget}, {', and '.join(clauses)}."


def _typical_error_sentences(analysis: Analysis) -> Iterator[str]:
    first, last = analysis.table5.iloc[0], analysis.table5.iloc[-1]
    before, after = analysis.island_errors["typical_error"].iloc[[0, -1]]
    yield (
        f"From m = {analysis.counts[0]} to m = {analysis.counts[-1]}, the typical error goes from "
        f"{number_text(before, 3)} to {number_text(after, 3)}."
    )
    factors = (last.clip(0) + RESOLUTION) / (first.clip(0) + RESOLUTION)
    factors = factors if after > before else 1 / factors
    if len(first) > 1 and factors.max() > 1:
        most = factors.idxmax()
        yield (
            f"The typical error depends on the factor by which each function's error changes. The "
            f"largest factor in that direction is on {most}, whose error goes from "
            f"{number_text(first[most], 3)} to {number_text(last[most], 3)}. Of the {len(first)} "
            f"functions, the error falls on {(last < first).sum()} and rises on "
            f"{(last > first).sum()}."
        )


def other_measures(analysis: Analysis) -> Iterator[Block]:
    """Why the rest of the page can seem to tell another story than the answer."""
    if len(analysis.counts) < 2:
        return
    yield (
        "This answer goes by ranks and wins, which count how often a model is better. The "
        "typical and the mean error also measure by how much it is better, so a few functions can "
        "move them."
    )
    lines = [" ".join(_typical_error_sentences(analysis))]
    if (trend := analysis.mean_trend) and trend.line.pvalue <= analysis.alpha:
        lines.append(
            f"The mean error in Table 5 {'rises' if trend.line.slope > 0 else 'falls'} with m "
            f"({p_text(trend.line.pvalue)})."
        )
        if analysis.islands.blocks > 1:
            lines[-1] += (
                f" The functions with large errors count most in that mean, and {trend.function} "
                f"alone gives {trend.share:.0%} of its slope."
            )
    if (test := analysis.islands.friedman) and analysis.islands.rejects:
        lines.append(
            f"The counts do differ in rank (Friedman's test, {p_text(test.pvalue)}), and "
            f"m = {listed(leaders(analysis.islands))} ranks best."
        )
        if analysis.is_searched("islands"):
            lines[-1] += (
                " But each count has its own tuned model, so the tuning may cause the differences."
            )
    yield lines
