"""The sections of a plain comparison of algorithms: one for each group of problems."""

from islands_core.problems.suites import SUITES
from islands_core.report.comparison import curves, targets
from islands_core.report.comparison.field_tables import Field
from islands_core.report.comparison.quoted import add_quoted_columns
from islands_core.report.comparison.ranking import blocks_on_tests, ranking_blocks
from islands_core.report.comparison.scope import in_groups
from islands_core.report.render.chart import Look, looks_for
from islands_core.report.render.page import Block, Folded, Heading, Scale, Section
from islands_core.study.config.evaluations import evaluations_text
from islands_core.study.store.stored import StoredStudy
from islands_core.support.text import counted, listed

_MOST_DRAWN = 20  # contenders in one panel


def fields_of(study: StoredStudy) -> list[Field]:
    groups = in_groups(study.runs_of("compare_algorithms"))
    return [Field(runs, study.reference, study.config["statistics"]["alpha"]) for runs in groups]


def scale(study: StoredStudy) -> Scale:
    problems, evaluations = study.config["problems"], study.config["budget"]["evaluations"]
    suite, instances = SUITES.get(problems["suite"]), problems.get("instances", [1])
    of_suite = f" of {problems['suite']}" if all(map(str.isdigit, study.functions)) else ""
    text = (
        f"{listed(study.algorithms)} on {counted(len(study.functions), 'function')}{of_suite} at "
        f"d = {listed(study.dimensions)}, with {evaluations_text(evaluations)} evaluations per run "
        f"and {counted(study.config['evaluation']['seeds'], 'seed')}"
        + (f" for each of {len(instances)} instances" if len(instances) > 1 else "")
    )
    left_out = [
        f"F{f}" for f in (suite.withdrawn if suite else ()) if str(f) not in study.functions
    ]
    if left_out and of_suite:
        text += f". {listed(left_out)} is left out, since its organisers withdrew it"
    return Scale(f"{text}.")


def _looks(field: Field) -> dict[str, Look]:
    """Of the reference and its best rivals, in the config's order."""
    ranks = field.comparison.mean_ranks
    drawn = {field.reference, *ranks.drop(field.reference).nsmallest(_MOST_DRAWN - 1).index}
    return looks_for([name for name in ranks.index if name in drawn], field.reference)


def section(study: StoredStudy, field: Field, *, with_curves: bool) -> Section:
    runs, looks = field.runs, _looks(field)
    colours = {name: look.colour for name, look in looks.items()}
    main = field.main_table()
    blocks: list[Block] = [main, *add_quoted_columns(main, study, field)]
    if not field.tests.empty:
        blocks.append(Folded(field.test_table()))
    blocks += [Folded(field.summary_table(name)) for name in study.algorithms]
    blocks += blocks_on_tests(field.comparison)
    blocks += ranking_blocks(f"_{field.suffix}", field.comparison, colours)
    if with_curves:
        runs = targets.with_hitting_times(runs)
        blocks += [Heading("Targets"), targets.runtime_ecdf(f"ecdf_{field.suffix}", runs, looks)]
        blocks += targets.target_tables(runs, field.reference)
        blocks += [Heading("Convergence"), curves.convergence("convergence", runs, looks)]
    blocks += [Heading("Box plots"), curves.box_plots("boxes", runs, looks)]
    return Section(f"Algorithms {field.phrase}", blocks)
