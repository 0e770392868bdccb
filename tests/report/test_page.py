"""What a page holds, and its figures in print. test_browser.py has how it behaves."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.text import Text

from islands_core.report.render.figure import STYLE, Picture, short_labels
from islands_core.report.render.page import Folded
from islands_core.report.render.table import Table
from islands_core.report.study_report import report_parts
from islands_core.study.store.stored import open_study
from islands_core.support.palette import PALETTE, colours_for
from tests.report.conftest import NAMES, STORED
from tests.tools import assert_files_are_linked, assert_latex_fits


def test_it_opens_with_the_answer_and_the_wins(eight):
    report = eight / "reports/eight"
    ranks = pd.read_csv(report / "ranks_d3.csv", index_col=0)["mean_rank"]
    (headline,) = re.findall('"headline">(.*)</p>', (report / "index.html").read_text())
    assert re.match(f"Mine ranks (joint )?{ranks.rank(method='min')['Mine']:.0f}.. of 8", headline)
    assert f"at a mean rank of {ranks['Mine']:.2f}" in headline
    assert re.search("Mine is significantly better than [^,]*GA", headline)
    main = pd.read_csv(report / "comparison_d3.csv", index_col=0)
    for row in pd.read_csv(report / "wins.csv").itertuples():
        signs = main[f"{row.rival} sign"].tolist()  # from the side of the rival
        assert (row.wins, row.ties, row.losses) == tuple(map(signs.count, "-=+"))


@pytest.fixture(scope="module", params=["islands", "comparison"])
def blocks(request, eight):
    folder = STORED if request.param == "islands" else eight / "results/eight"
    with rc_context(STYLE):
        sections, _ = report_parts(open_study(folder), [])
    return [block for section in sections for block in section.blocks]


def test_every_file_is_linked(report, eight):
    assert_files_are_linked(report)
    assert_files_are_linked(eight / "reports/eight")


def test_each_stage_has_its_table_and_tests_before_its_diagnostics(report):
    page = (report / "index.html").read_text()
    headings = dict(re.findall(r'<h3 id="(.*?)">(.*?)</h3>', page))
    assert dict(re.findall(r'<a class="sub" href="#(.*?)">(.*?)</a>', page)) == headings
    for section, table in (("section3", "Table 3: results"), ("section5", "Table 5: errors")):
        own = [text for name, text in headings.items() if name.startswith(section)]
        assert own[:4] == [table, "Shapiro–Wilk test", "Friedman test", "Nemenyi test"]
    assert "by Nemenyi's test" in (report / "table6.md").read_text()
    assert all(words in page for words in ("every m_r generations", "m_s individuals", "CEC 2015"))
    assert "F1 (Bent Cigar, optimum 100), F4 (Schwefel, optimum 400)" in page


def test_a_csv_file_has_every_number_of_its_table(blocks):
    tables = (block.table if isinstance(block, Folded) else block for block in blocks)
    for table in (table for table in tables if isinstance(table, Table) and table.has_csv):
        if table.name.startswith("importance"):  # it counts the rows of its CSV file
            continue
        stored = {str(value) for value in table.data.to_numpy(object).ravel()}
        for cell in itertools.chain(*table.rows[: len(table.rows) - table.footer]):
            if cell.value is None:  # a rounded number without its value would sort wrongly
                assert not re.match(r"[−-]?\d+(\.\d|%|e)", cell.text), table.name
            elif cell.text not in ("–", "untuned won"):
                assert {str(cell.value), str(float(cell.value))} & stored, (table.name, cell)


def test_no_labels_of_an_axis_overlap(blocks):
    with rc_context(STYLE):
        for figure in (part for b in blocks if isinstance(b, Picture) for part in b.parts):
            FigureCanvasAgg(figure).draw()
            for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
                labels = (tick.label1 for tick in axis._update_ticks())
                boxes = [x.get_window_extent() for x in labels if x.get_visible() and x.get_text()]
                assert not any(a.padded(-1).overlaps(b) for a, b in itertools.pairwise(boxes))


def test_figures_are_a_column_wide_with_legible_type_that_stays_inside(eight, tmp_path):
    with rc_context(STYLE):
        sections, _ = report_parts(open_study(eight / "results/eight"), [])
        pictures = [b for section in sections for b in section.blocks if isinstance(b, Picture)]
        for figure in (part for picture in pictures for part in picture.parts):
            FigureCanvasAgg(figure).draw()
            assert min(t.get_fontsize() for t in figure.findobj(Text) if t.get_text()) >= 7
            inked = figure.get_tightbbox()
            assert -0.02 < inked.x0 < inked.x1 < 3.33
    assert_latex_fits(eight / "reports/eight", tmp_path)


def test_the_variants_of_a_sweep_keep_their_values_in_figures():
    names = [f"DE-population_{n}-perturbation_0.5-crossover_probability_0.9" for n in (30, 100)]
    assert short_labels(names) == [f"DE-pop_{n}-per_0.5-cro_pro_0.9" for n in (30, 100)]


def cielab(colour):
    rgb = np.array(to_rgb(colour))
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    xyz = to_xyz @ linear / [0.9505, 1, 1.089]
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def test_twelve_algorithms_have_clearly_different_colours():
    colours = colours_for([*NAMES, "ACO", "CLONAL", "Portfolio", "Other"], "Mine")
    assert set(colours.values()) == {"#000000", *PALETTE}
    pairs = itertools.combinations(map(cielab, colours.values()), 2)
    assert min(np.linalg.norm(a - b) for a, b in pairs) > 25
