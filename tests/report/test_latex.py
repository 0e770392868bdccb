"""Tables in LaTeX, compiled as an article and in IEEEtran's two columns."""

import re

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from islands_core.report.comparison.ranking import pvalue_table
from islands_core.report.render.latex import as_latex
from islands_core.report.render.latex_layout import NARROW, WIDE, parts_on
from islands_core.report.render.table import Cell, Table, cells, plain_table
from tests.tools import assert_latex_fits, compile_latex

WORDS = (
    "DE-population_100-perturbation_0.3",
    "W" * 70,
    "算法算法算法",
    "a b " * 30,
    "∞",
    "−1.23e−08 +",
)


def random_table(seed):
    rng = np.random.default_rng(seed)
    columns, rows, labels = rng.integers(2, 25), rng.integers(1, 70), rng.integers(1, 4)

    def cell(words):
        return Cell(str(rng.choice(words)), bool(rng.random() < 0.3))

    kinds = [
        rng.choice(WORDS, 2) if rng.random() < 0.2 else ["1.5", "12345"] for _ in range(columns)
    ]
    header, body = [[cell(WORDS) for _ in kinds]], [[*map(cell, kinds)] for _ in range(rows)]
    table = Table(f"t{seed}", "A title. More.", pd.DataFrame(), header, body, min(labels, columns))
    table.notes.append("A note. " * rng.integers(40))
    return table


def test_any_table_fits_both_classes_in_one_font_size(tmp_path):
    counts = [str(m) for m in range(2, 51)]
    values = 10 ** np.random.default_rng(1).uniform(-12, 0, (49, 49))
    long = plain_table("long", "Two lines. " * 12, pd.DataFrame({"m": range(120)}), ["m"])
    long.notes.append("A note\n\\undefined")
    wide = pvalue_table("wide", pd.DataFrame(values, counts, counts), "m")
    (tmp_path / "report").mkdir()
    for table in (long, wide, *map(random_table, range(12))):
        (tmp_path / f"report/{table.name}.tex").write_text(text := as_latex(table))
        floats = text.count(r"\begin{table")
        assert text.count(r"\label{tab:") == text.count(r"\fontsize{8}") == floats
        assert not re.search(r"clearpage|newpage|resizebox|scalebox|scriptsize|tiny", text)
    assert_latex_fits(tmp_path / "report", tmp_path)


def test_eight_algorithms_on_thirty_functions_are_one_table_in_two_columns(tmp_path):
    cell = Cell("1.23e+03 ± 4.56e+02 +", True, lines=("1.23e+03 +", "(4.56e+02)"))
    rows = [cells(f"F{k}", *[cell] * 8) for k in range(30)] + [cells("Mean rank", *"12345678")] * 2
    header = [cells("", "differential_evolution", *["LSHADE"] * 7)]
    table = Table("main", "The errors. " * 20, pd.DataFrame(), header, rows, footer=2)
    (tmp_path / "report").mkdir()
    (tmp_path / "report/main.tex").write_text(as_latex(table))
    assert_latex_fits(tmp_path / "report", tmp_path)
    labels = {}
    for kind in ("IEEEtran", "article"):
        compile_latex(tmp_path / "report", tmp_path, kind)
        labels[kind] = re.findall(r"newlabel\{(.*?)\}\{\{(\w+)", (tmp_path / "all.aux").read_text())
    assert labels["IEEEtran"] == [("tab:main", "I")]
    assert labels["article"][:2] == [("tab:main", "1"), ("tab:main:2", "1")]


@settings(max_examples=30)
@given(
    st.lists(st.integers(1, 9), min_size=1, max_size=12),
    st.integers(1, 110),
    st.sampled_from([NARROW, WIDE]),
)
def test_parts_hold_each_cell_once_under_its_titles(spans, height, page):
    groups = [k for k, span in enumerate(spans) for _ in range(span)]
    header = [
        [Cell(""), *(Cell(f"G{k}", span=span) for k, span in enumerate(spans))],
        cells("row", *(f"G{k}C{column}" for column, k in enumerate(groups))),
    ]
    rows = [
        cells(f"R{r}", *(f"R{r}{title.text}" for title in header[1][1:])) for r in range(height)
    ]
    found = []
    for part in parts_on(page, Table("t", "", pd.DataFrame(), header, rows), "", ""):
        above, titles = ([c.text for c in row[1:] for _ in range(c.span)] for row in part.header)
        assert above == [title.partition("C")[0] for title in titles]
        for label, *values in ([cell.text for cell in row] for row in part.rows):
            assert values == [label + title for title in titles]
            found += values
    assert sorted(found) == sorted(cell.text for row in rows for cell in row[1:])
