import csv
import json

import openpyxl
import pytest

from islands_core.cli import main
from islands_core.readers.formats import cells
from tests.tools import assert_files_are_linked, assert_latex_fits

ROWS = [
    ["problem", "Gaël", "2", "C"],
    ["F1", 12300.0, 2.5, 3.25],
    ["F2", 0.5, 0.75, -1.5],
    ["F3", 7.0, 8.125, 9.5],
    ["F4", 1.5, 0.25, 4.0],
]
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
LONG = "".join(
    f"{name},{row[0]},{value}\n"
    for row in ROWS[1:]
    for name, value in zip(ROWS[0][1:], row[1:], strict=True)
)


@pytest.fixture
def run(tmp_path, capsys):
    def run(content, *options):
        path = tmp_path / "results"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        status, printed = main(["compare", str(path), "--json", *options]), capsys.readouterr()
        if status:
            return printed.err
        result = json.loads(printed.out)
        assert next(iter(result)) == "reading"
        return {key: value for key, value in result.items() if key != "reading"}

    return run


def test_a_clean_file(run):
    result = run(CLEAN)
    assert list(result)[:5] == ["blocks", "mean_ranks", "shapiro", "friedman", "nemenyi"]
    assert (result["blocks"], result["mean_ranks"]) == (4, {"Gaël": 2.0, "2": 1.75, "C": 2.25})
    assert run(CLEAN, "--maximize")["mean_ranks"] == {"Gaël": 2.0, "2": 2.25, "C": 1.75}


SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "DOS's end mark": CLEAN.encode() + b"\x1a",
    "Windows-1252": CLEAN.encode("cp1252"),
    "decimal commas": GERMAN,
    "exponent": GERMAN.replace("12300,0", "1,23E+04"),
    "thousands": GERMAN.replace("12300,0", "12.300,0"),
    "separator hint": "sep=;\n" + GERMAN,
    "title": "Results, second try\n\n" + CLEAN,
    "padded title": "Results;;;\n;;;\n" + GERMAN,
    "blank rows and spaces": CLEAN.replace("\n", " \n\n,,,\n").replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "empty corner": CLEAN.removeprefix("problem"),
    "row numbers": "".join(f"{k or ''},{line}\n" for k, line in enumerate(CLEAN.splitlines())),
    "problem last": "".join(",".join(map(str, [*row[1:], row[0]])) + "\n" for row in ROWS),
    "footer": CLEAN + "Average,1,2,3\nSource: our runs\n",
    "long": " ALGORITHM,Problem,value\n" + LONG,
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_any_ordinary_file_reads_as_the_clean_one(run, form):
    assert run(SAVED_AS[form]) == run(CLEAN)


def test_other_column_names_and_a_workbook(run, tmp_path):
    flags = ["--algorithm", "solver", "--problem", "task", "--value", "Cost"]
    assert run("Solver,Task,Cost\n" + LONG, *flags) == run(CLEAN)
    workbook = openpyxl.Workbook()
    for row in [["Results"], [], ["problem", "Gaël", 2, "C"], *ROWS[1:]]:
        workbook.active.append([None, *row])
    workbook.save(tmp_path / "book.xlsx")
    assert run((tmp_path / "book.xlsx").read_bytes()) == run(CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.75", "oops"), "cell C3 ('oops') is not a number"),
        (CLEAN.replace("12300.0", '"12,300"'), "cell B2 ('12,300') is ambiguous"),
        (GERMAN.replace("0,75", "0.75"), "cell C3 ('0.75') has a decimal point"),
        (CLEAN.replace("0.75", "0,75"), "cell E3 is in a column with no name"),
        (CLEAN.replace("F2", ""), "cell A3 is empty"),
        (CLEAN.replace("F2", '"F2'), "quote is left open"),
        (CLEAN.replace(",C", ",2"), "two columns are named '2'"),
        (CLEAN.partition("\n")[2], "add a header row"),
        ("algorithm,thing,value\n" + LONG, "--problem"),
        ("algorithm,problem,value\n" + LONG.replace("C", "c", 1), "cell A4 has 'c'"),
        (CLEAN.encode() + b"\xe9", "save it as UTF-8"),
        ("", "no results"),
        (b"\x89PNG\0\0\x81", "not text"),
        (b"PK\x03\x04broken", "not a readable workbook"),
    ],
)
def test_what_is_unclear_is_named(run, content, message):
    assert message in run(content)


def test_the_size_limit(run, monkeypatch):
    monkeypatch.setattr(cells, "SIZE_LIMIT", 50)
    assert "larger than the limit" in run(CLEAN)


def test_a_studys_own_runs(run, finished):
    result = run((finished.reports / "runs.csv").read_bytes(), "--stage", "evaluate_islands")
    assert (
        result == json.loads((finished.reports / "statistics.json").read_text())["evaluate_islands"]
    )


def test_names_stay_text_everywhere(run, tmp_path):
    names = ["<b>A&B_1%</b>", "=SUM(A1)", r"$\frac{ #~^|*`", "[λ] 算法 ñ"]
    lines = [["p", *names], *([f"@P{k // 2}", k, k + 1, 2 * k, 9] for k in range(8))]
    result = run(
        "".join("\t".join(map(str, line)) + "\n" for line in lines), "--out", str(tmp_path / "out")
    )
    assert list(result["mean_ranks"]) == names
    page = (tmp_path / "out/index.html").read_text()
    assert "&lt;b&gt;A&amp;B_1%&lt;/b&gt;" in page
    assert_files_are_linked(tmp_path / "out")
    assert names[0] not in page + (tmp_path / "out/means.md").read_text()
    for path in (tmp_path / "out").glob("*.csv"):
        assert not [
            cell
            for row in csv.reader(path.read_text().splitlines())
            for cell in row
            if cell[:1] in ("=", "@")
        ]
    assert_latex_fits(tmp_path / "out", tmp_path)
