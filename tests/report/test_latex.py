"""Large tables in LaTeX."""

import re

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from islands_core.report.comparison.ranking import pvalue_table
from islands_core.report.render.latex import as_latex
from islands_core.report.render.table import Cell, Table, cells, plain_table
from tests.tools import compile_latex


def test_49_by_49_p_values_stay_legible_and_on_the_page(tmp_path):
    counts = [str(m) for m in range(2, 51)]
    values = 10 ** np.random.default_rng(1).uniform(-12, 0, (49, 49))
    wide = pvalue_table("wide", pd.DataFrame(values, counts, counts), "m")
    long = plain_table("long", "Two lines. " * 12, pd.DataFrame({"m": range(120)}), ["m"])
    long.notes.append("A note\n\\undefined")
    measure = r"\typeout{width \the\wd0}\ifdefined"
    (tmp_path / "a.tex").write_text(
        (as_latex(wide) + as_latex(long)).replace(r"\ifdefined", measure)
    )
    work = tmp_path / "work"
    work.mkdir()
    log = compile_latex(tmp_path, work, "booktabs,graphicx")
    line = 345
    assert line < max(map(float, re.findall(r"width ([\d.]+)pt", log))) < line / 0.7
    assert "too large" not in log
    assert "% A note" in as_latex(long)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 3), min_size=1, max_size=30), st.integers(1, 110))
def test_parts_hold_each_cell_once_under_its_titles(spans, height):
    groups = [k for k, span in enumerate(spans) for _ in range(span)]
    header = [
        [Cell(""), *(Cell(f"G{k}", span=span) for k, span in enumerate(spans))],
        cells("row", *(f"G{k}C{column}" for column, k in enumerate(groups))),
    ]
    rows = [
        cells(f"R{r}", *(f"R{r}{title.text}" for title in header[1][1:])) for r in range(height)
    ]
    found = []
    for part in as_latex(Table("t", "", pd.DataFrame(), header, rows)).split(r"\clearpage"):
        above, titles, *body = (x[:-3].split(" & ") for x in part.splitlines() if " & " in x)
        assert re.findall(r"G\d+", "".join(above)) == [
            *dict.fromkeys(title.partition("C")[0] for title in titles[1:])
        ]
        for label, *values in body:
            assert values == [label + title for title in titles[1:]]
            found += values
    assert sorted(found) == sorted(cell.text for row in rows for cell in row[1:])
