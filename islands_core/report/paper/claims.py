"""The paper's claims, each judged by a rule that is fixed before any data is seen."""

import math

from islands_core.report.comparison.wording import (
    leader_sentence,
    line_text,
    p_text,
    paired_text,
)
from islands_core.report.paper.analysis import ALL_COUNTS, MANY_ISLANDS, Analysis
from islands_core.report.render.page import Claim
from islands_core.stats.effects import Paired
from islands_core.stats.tests import falling_trend, signed_rank
from islands_core.support.text import listed

SUPPORTED, NOT_TESTED = "supported", "not tested"
CONTRADICTED = "contradicted"  # the opposite is significant
UNDECIDED = "undecided"  # too little evidence either way
ERROR_FALLS, MANY_ISLANDS_WIN = "Error falls with m", "10 or more islands are to be recommended"

Verdict = tuple[str, str]
_NOT_SEARCHED: Verdict = NOT_TESTED, "This study tunes no islands of its own."


def _judged(*, holds: object, fails: object) -> str:
    return SUPPORTED if holds else CONTRADICTED if fails else UNDECIDED


def by_wins(effects: list[Paired], alpha: float) -> str:
    """Winning against all needs no correction; losing against any one does."""
    if any(math.isnan(effect.p) for effect in effects):
        return NOT_TESTED
    holds = all(effect.wins > 0.5 and effect.p <= alpha for effect in effects)
    fails = any(effect.wins < 0.5 and effect.p <= alpha / len(effects) for effect in effects)
    return _judged(holds=holds, fails=fails)


def _pso_is_best(analysis: Analysis) -> Verdict:
    comparison = analysis.algorithms
    if "PSO" not in comparison.ranks or min(comparison.ranks.shape) < 2:
        return NOT_TESTED, "This needs PSO, another algorithm and at least two functions."
    beats_all = comparison.beats.loc["PSO"].drop("PSO").all()
    beaten_by = comparison.beats.index[comparison.beats["PSO"]]
    return _judged(holds=beats_all, fails=len(beaten_by)), (
        f"{leader_sentence(comparison)} PSO's mean rank is {comparison.mean_ranks['PSO']:.2f}. "
        f"It is significantly behind {listed(beaten_by) if len(beaten_by) else 'none'}. "
        f"Support needs PSO significantly ahead of every other, as the paper states."
    )


def _pso_is_most_used(analysis: Analysis) -> Verdict:
    if not analysis.is_searched("islands"):
        return _NOT_SEARCHED
    models = analysis.searched_models
    totals = models[analysis.study.algorithms].sum().sort_values(ascending=False, kind="stable")
    if "PSO" not in totals or len(totals) < 2:
        return NOT_TESTED, "This needs PSO and another algorithm."
    leads = models[totals.index.drop("PSO")].rsub(models["PSO"], axis=0).div(models["m"], axis=0)
    pvalues = leads.apply(lambda lead: test.pvalue if (test := signed_rank(lead)) else 1.0)
    is_ahead = leads.mean() > 0
    if is_ahead.all():  # it must beat each rival, which needs no correction
        rival, correction = pvalues.idxmax(), "the largest among its rivals"
        pvalue = pvalues[rival]
    else:
        rival = pvalues[~is_ahead].idxmin()
        correction = "with Bonferroni's correction for the number of rivals"
        pvalue = min(1, pvalues[rival] * len(pvalues))
    counts = listed(f"{name} {total}" for name, total in totals.items())
    is_clear = pvalue <= analysis.alpha
    return _judged(holds=is_clear and is_ahead.all(), fails=is_clear), (
        f"Islands in the tuned models: {counts}.{analysis.searched_note} Support needs a "
        f"significantly larger share of the islands than every other algorithm has. Over the "
        f"island counts, PSO's share against {rival}'s has {p_text(pvalue)}, {correction}."
    )


def _im_falls(analysis: Analysis) -> Verdict:
    if not analysis.is_searched("islands"):
        return _NOT_SEARCHED
    if not (line := analysis.im_line):
        return NOT_TESTED, "This needs at least three island counts, with im tuned."
    evidence = (
        f"Regression of the tuned values of im on m: {line_text(line)}.{analysis.searched_note} "
        f"Support needs a significant negative slope."
    )
    is_clear = line.pvalue <= analysis.alpha
    return _judged(holds=is_clear and line.slope < 0, fails=is_clear), evidence


def _error_falls(analysis: Analysis) -> Verdict:
    ranks, effect = analysis.trend_ranks, analysis.most_against_fewest
    falling, rising = falling_trend(ranks), falling_trend(ranks.iloc[:, ::-1])
    if not (falling and rising and effect):
        return NOT_TESTED, "This needs three island counts, and two functions or two seeds."
    holds, fails = falling.pvalue <= analysis.alpha, rising.pvalue <= analysis.alpha
    within = " within each seed" if effect.functions == 1 else ""
    return _judged(holds=holds, fails=fails), (
        f"Page's trend test on the ranks{within} gives {p_text(falling.pvalue)} for error falling "
        f"with m, and {p_text(rising.pvalue)} for it rising. That test decides. "
        f"For comparison, against m = {analysis.counts[0]}, "
        f"m = {analysis.counts[-1]} {paired_text(effect, analysis.alpha)}."
    )


def pooled_effects(analysis: Analysis, pvalue: str = "p") -> dict[str, tuple[str, Paired]]:
    """By control: its label, and the tuned islands against it over all island counts.

    ``pvalue`` is the column of the controls' table that gives p.
    """
    frame = analysis.control_effects.assign(p=analysis.control_effects[pvalue])
    pooled = frame[frame["m"] == ALL_COUNTS].set_index("comparison")[list(Paired._fields)]
    return {name: (label, Paired._make(pooled.loc[label])) for name, label, _ in analysis.controls}


def _mixtures_win(analysis: Analysis) -> Verdict:
    variants = analysis.config["controls"]["variants"]
    names = [name for name, variant in variants.items() if variant["algorithm"]]
    mixed = int(((analysis.table4[analysis.study.algorithms] > 0).sum(axis=1) > 1).sum())
    share = f"{mixed} of the {len(analysis.counts)} island models are mixtures"
    if len(analysis.counts) == 1:
        share = f"The island model is {'a' if mixed else 'no'} mixture"
    if not mixed:
        return NOT_TESTED, f"{share}."
    if not names:
        return NOT_TESTED, (
            f"{share}. This study has no control whose islands all run one algorithm "
            "(controls.variants)."
        )
    pooled = pooled_effects(analysis)
    effects = [pooled[name] for name in names]
    # The table of the controls corrects for their number, and so can give another p.
    correction = " without correction" if len(pooled) > 1 else ""
    evidence = " ".join(
        f"Against {label}, the tuned model {paired_text(e, analysis.alpha, correction)}."
        for label, e in effects
    )
    if len(effects) > 1:
        evidence += f" A loss counts only at p = {analysis.alpha / len(effects):.2g} or less."
    return by_wins([effect for _, effect in effects], analysis.alpha), f"{share}. {evidence}"


def _many_islands_win(analysis: Analysis) -> Verdict:
    effect = analysis.many_against_few
    if not effect:
        return NOT_TESTED, f"This needs island counts below and from {MANY_ISLANDS}."
    evidence = (
        f"Against fewer, a model of {MANY_ISLANDS} or more islands "
        f"{paired_text(effect, analysis.alpha)}."
    )
    return by_wins([effect], analysis.alpha), evidence


def claims(analysis: Analysis) -> list[Claim]:
    verdicts = {
        "PSO is the best single algorithm": _pso_is_best(analysis),
        "PSO is the most used on islands": _pso_is_most_used(analysis),
        "The probability of island migration, im, falls with m": _im_falls(analysis),
        ERROR_FALLS: _error_falls(analysis),
        "Mixtures beat one algorithm": _mixtures_win(analysis),
        MANY_ISLANDS_WIN: _many_islands_win(analysis),
    }
    return [
        Claim(
            claim, found if found in (SUPPORTED, NOT_TESTED) else "not supported", evidence, found
        )
        for claim, (found, evidence) in verdicts.items()
    ]
