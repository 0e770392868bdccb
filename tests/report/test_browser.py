"""Pages in real browsers."""

import base64
import itertools
import re
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib import rc_context
from selenium.webdriver import ActionChains
from selenium.webdriver.common.print_page_options import PrintOptions
from selenium.webdriver.support.ui import WebDriverWait

from islands_core.report.render.chart import Axis, Curve, Panel, Sample, chart, looks_for
from islands_core.report.render.figure import STYLE
from islands_core.report.render.page import Heading, Section, write_page
from islands_core.report.render.table import plain_table
from tests.report.conftest import NAMES
from tests.tools import BROWSERS, need_tool, open_browser, set_width


@pytest.fixture(scope="module", params=BROWSERS)
def browser(request, tmp_path_factory):
    with open_browser(tmp_path_factory.mktemp("profile"), request.param) as browser:
        yield browser


def visit(browser, folder, width=1400):
    set_width(browser, width)
    browser.get((folder / "index.html").as_uri())
    wait_for(browser, ".waiting, .explored")


def select(browser, selector):
    return browser.find_elements("css selector", selector)


def wait_for(browser, selector):
    return WebDriverWait(browser, 60).until(lambda _: select(browser, selector))


def first_panel(browser, figure):
    (panel, *_) = select(browser, f"#{figure}-figure .panel")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", panel)
    wait_for(browser, f"#{figure}-figure.explored")
    return panel


def hover_at_right_end(browser, panel):
    (area,) = panel.find_elements("class name", "nsewdrag")
    for inset in (9, 1):
        x = area.size["width"] // 2 - inset
        ActionChains(browser).move_to_element_with_offset(area, x, 0).pause(0.2).perform()


def run(browser, script, *arguments):
    """Also waits until the page has reacted."""
    browser.execute_script(script, *arguments)
    browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")


def assert_no_errors_and_no_requests(browser):
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.name == "firefox" or browser.get_log("browser") == []  # Firefox gives no log


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """A long table that fits a desktop, one that is wide too, and curves on short log axes."""
    folder, rng = tmp_path_factory.mktemp("large"), np.random.default_rng(0)
    tables = []
    for name, count in (("long", 4), ("wide", 30)):
        data = pd.DataFrame(rng.uniform(1e3, 1.02e3, (60, count))).add_prefix(f"{name}_")
        data.insert(0, "m", range(60))
        tables.append(plain_table(name, "A table.", data, list(data)))
    x = Axis("Islands, m", symbol="m")
    main = Curve("a", [2, 44], [3, 8.75], ([2, 7.5], [4, 10.25]))
    curves = [Curve(name, [1, 28], [k, 28]) for k, name in enumerate("ab", 1)]
    with rc_context(STYLE):
        figures = [
            chart("main", "", [Panel("", x, Axis("Mean rank"), [main])], looks_for("a")),
            chart("log", "", [Panel("", *[Axis("y", True)] * 2, curves)] * 4, looks_for("ab")),
        ]
    write_page(
        folder, "", [Section("First", figures), Section("Last", [Heading("H"), *tables])], {}
    )
    return folder


def test_all_algorithms_show_on_a_desktop_and_nothing_overflows_on_a_phone(browser, eight):
    visit(browser, eight / "reports/eight")
    ask = browser.execute_script
    table = "document.getElementById('comparison_d3').parentNode"
    assert ask(f"return {table}.scrollWidth - {table}.clientWidth") == 0
    assert select(browser, "#comparison_d3 th.highlighted")[0].text.strip() == "Mine"
    visit(browser, eight / "reports/eight", 360)
    for figure in ("ecdf_d3", "convergence_d3", "boxes_d3"):
        assert 280 < first_panel(browser, figure).size["width"] <= 360
        assert ask("return document.documentElement.scrollWidth") <= 360
    assert [tick.text for tick in select(browser, "#boxes_d3-figure .ytick")][:8] == NAMES
    assert_no_errors_and_no_requests(browser)


def test_a_click_sorts_a_table(browser, eight):
    visit(browser, eight / "reports/eight")
    means = pd.read_csv(eight / "reports/eight/comparison_d3.csv", index_col=0)["GA mean"][:6]
    rising = means.astype(float).sort_values().index.tolist()
    assert rising != means.index.tolist()
    for order in (rising, rising[::-1], means.index.tolist()):
        select(browser, "#comparison_d3 th button")[-1].click()
        labels = [cell.text for cell in select(browser, "#comparison_d3 td:first-child")]
        assert labels == [*order, "+/=/−", "Mean rank"]


def test_hovering_gives_values_and_an_algorithm_can_be_hidden(browser, eight):
    def values_at_the_end():
        hover_at_right_end(browser, first_panel(browser, "convergence_d3"))
        texts = [label.text for label in wait_for(browser, ".hoverlayer .legendtext")]
        return {name: float(v.split()[0]) for name, v in (t.split(" : ") for t in texts)}

    visit(browser, eight / "reports/eight")
    runs = pd.read_csv(eight / "reports/eight/runs.csv").query("function == 1")
    medians = runs.groupby("contender")["error"].median().clip(lower=1e-8).to_dict()
    assert values_at_the_end() == pytest.approx(medians, rel=5e-4)  # four digits
    select(browser, "#convergence_d3-figure input[name=GA]")[0].click()
    assert set(values_at_the_end()) == set(NAMES) - {"GA"}
    (area,) = first_panel(browser, "boxes_d3").find_elements("class name", "nsewdrag")
    for below in (2, 0):  # the middle row of seven
        ActionChains(browser).move_to_element_with_offset(area, 0, below).pause(0.2).perform()
    (label,) = wait_for(browser, "#boxes_d3-figure .hoverlayer .hovertext")
    median = re.match(r"LSRTDE\s*median (\S*?)\s*quartiles", label.text)[1]
    assert float(median) == pytest.approx(medians["LSRTDE"], rel=1e-5)
    assert [tick.text for tick in select(browser, "#boxes_d3-figure .ytick")][:8] == [
        *NAMES[:7],
        "DE",  # of the next panel
    ]


@pytest.mark.parametrize("name", BROWSERS)
def test_it_reads_without_javascript(name, eight, tmp_path):
    with open_browser(tmp_path, name, javascript=False) as browser:
        set_width(browser, 360)
        browser.get((eight / "reports/eight/index.html").as_uri())
        images = select(browser, "img")
        assert len(images) == len(list((eight / "reports/eight").glob("*.pdf"))) >= 5
        assert all(image.is_displayed() and 280 < image.size["width"] <= 360 for image in images)
        assert select(browser, "button, .panel") == []
        assert "Mean rank" in select(browser, "#comparison_d3")[0].text


def test_names_stay_text_in_charts(browser, tmp_path):
    names = ["</script><b>A&amp;", "%{x} $x^2$"]
    panel = Panel("<i>F</i>", Axis("x"), samples=[Sample(n, np.arange(5.0)) for n in names])
    curves = Panel("", Axis("x"), Axis("y"), [Curve(n, [1, 2], [1, np.nan]) for n in names])
    with rc_context(STYLE):
        figures = [chart(n, "", [p], looks_for(names)) for n, p in (("a", panel), ("b", curves))]
    write_page(tmp_path, "", [Section("", figures)], {})
    visit(browser, tmp_path)
    first_panel(browser, "a")
    assert [tick.text for tick in select(browser, "#a-figure .ytick")] == names
    assert select(browser, "#a-figure .gtitle")[0].text == "<i>F</i>"
    assert [label.text for label in select(browser, "#b-figure label")] == names


def test_the_report_of_a_study_with_islands(browser, report):
    ask = browser.execute_script
    for width in (1300, 360):
        visit(browser, report, width)
        assert ask("return document.documentElement.scrollWidth") <= width
    widths = ask("return [...document.images].map(image => image.naturalWidth)")
    assert len(widths) == len(list(report.glob("*.pdf"))) >= 10
    assert min(widths) > 0
    assert_no_errors_and_no_requests(browser)
    text = ask("return document.body.innerText")
    assert text.index("smaller than the paper's study") < text.index("Table 2. ")
    assert "nan" not in text.lower().replace("provenance", "")


def test_rows_sort_by_their_values_and_not_by_the_rounded_text(browser, large):
    visit(browser, large)
    select(browser, "#long th")[1].click()
    order = pd.read_csv(large / "long.csv").sort_values("long_0")["m"].tolist()
    assert [int(cell.text) for cell in select(browser, "#long td:first-child")] == order


@pytest.mark.parametrize("width", [1400, 360])
def test_the_contents_and_the_headers_stay_in_view(browser, large, width):
    on_top = """const box = arguments[0].getBoundingClientRect();
        return arguments[0].contains(document.elementFromPoint(box.x + 5, box.y + 10))"""
    visit(browser, large, width)
    for table in ("long", "wide"):
        row = select(browser, f"#{table} tbody tr")[50]
        run(browser, "arguments[0].cells[0].scrollIntoView({block: 'end'})", row)
        assert browser.execute_script(on_top, select(browser, f"#{table} th")[0])
    if width < 1000:
        select(browser, "nav summary")[0].click()
    (link,) = (link for link in select(browser, "nav .sub") if link.is_displayed())
    assert browser.execute_script(on_top, link)
    link.click()
    assert browser.execute_script(on_top, select(browser, "h3")[0])


def test_the_text_is_in_the_middle_of_a_wide_screen(browser, large):
    visit(browser, large, 2200)
    box = select(browser, "h2")[0].rect
    assert box["x"] + box["width"] / 2 == pytest.approx(1100, abs=10)


def test_a_phone_never_shows_part_of_a_number(browser, large):
    count_whole_and_cut = """
        const [label, ...cells] = document.querySelector('#wide tbody tr').cells;
        const box = label.closest('.scroll');
        const left = label.getBoundingClientRect().right;
        const right = box.getBoundingClientRect().left + box.clientWidth;
        const seen = cells.filter((cell) => getComputedStyle(cell).color !== 'rgba(0, 0, 0, 0)')
          .map((cell) => { const r = new Range(); r.selectNodeContents(cell); return r; })
          .map((range) => range.getBoundingClientRect())
          .filter((text) => text.right > left && text.left < right);
        const whole = seen.filter((text) => text.left >= left && text.right <= right).length;
        return [whole, seen.length - whole];"""
    visit(browser, large, 360)
    (box,) = select(browser, ".scroll:has(#wide)")
    assert select(browser, ".hint:has(+ .scroll #wide)")[0].is_displayed()
    for distance in range(0, 150, 13):
        run(browser, "arguments[0].scrollLeft = arguments[1]", box, distance)
        whole, cut = browser.execute_script(count_whole_and_cut)
        assert whole >= 2
        assert cut == 0


def test_a4_has_every_column(browser, large, tmp_path):
    visit(browser, large)
    options = PrintOptions()
    options.page_width, options.page_height, options.shrink_to_fit = 21, 29.7, False
    (tmp_path / "page.pdf").write_bytes(base64.b64decode(browser.print_page(options)))
    text = subprocess.check_output([need_tool("pdftotext"), tmp_path / "page.pdf", "-"], text=True)
    assert len(re.findall(r"1(?:\.0[12])?e3", text)) == 60 * (4 + 30)
    assert all("long_" in page or "wide_" in page for page in text.split("\f") if "e3" in page)


def test_hovering_over_one_curve_gives_its_place_value_and_band(browser, large):
    visit(browser, large)
    hover_at_right_end(browser, first_panel(browser, "main"))
    (label,) = wait_for(browser, ".hoverlayer .hovertext")
    assert label.text == "m = 44, mean rank 8.75 (7.5 to 10.25)"


def test_labels_do_not_overlap_and_hiding_a_curve_keeps_the_zoom(browser, large):
    visit(browser, large, 1100)
    panel = first_panel(browser, "log")
    for side, start, size in (("x", "x", "width"), ("y", "y", "height")):
        labels = panel.find_elements("css selector", f".{side}tick text")
        boxes = sorted((x.rect[start], x.rect[size]) for x in labels if x.is_displayed())
        assert len(boxes) >= 4
        assert all(a + length - 2 <= b for (a, length), (b, _) in itertools.pairwise(boxes))
    read = "return arguments[0].layout.xaxis.range.concat(arguments[0].data.length)"
    whole = browser.execute_script(read, panel)
    (area,) = panel.find_elements("class name", "nsewdrag")
    ActionChains(browser).click_and_hold(area).move_by_offset(50, 50).pause(0.2).release().perform()
    WebDriverWait(browser, 60).until(lambda _: browser.execute_script(read, panel) != whole)
    *zoomed, _ = browser.execute_script(read, panel)
    select(browser, "#log-figure input[name=b]")[0].click()
    assert browser.execute_script(read, panel) == [*zoomed, 1]


def test_a_picture_stays_until_its_chart_is_drawn(browser, large, tmp_path):
    """In this copy of the page, drawing never ends."""
    page = (large / "index.html").read_text()
    gate = "window.draw = true; await new Promise(() => {}); await Plotly.react("
    (tmp_path / "index.html").write_text(page.replace("await Plotly.react(", gate))
    visit(browser, tmp_path, 360)
    (image,) = select(browser, "#main-figure img")
    WebDriverWait(browser, 60).until(lambda _: browser.execute_script("return !!window.draw"))
    assert image.is_displayed()
    assert image.size["height"] > 200
    assert select(browser, ".main-svg") == []
