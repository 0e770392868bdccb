"""A table, and its forms as CSV and Markdown. Text stays text in each."""

import csv
import io
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

MOST_SHOWN_ROWS = 1000


class Cell(NamedTuple):
    text: str
    bold: bool = False
    span: int = 1
    lines: tuple[str, ...] = ()  # the same on two lines, for a table that is short of width
    value: float | None = None  # the number that its text begins with, before rounding


@dataclass
class Table:
    name: str  # of its files
    caption: str
    data: pd.DataFrame  # the CSV, at full precision
    header: list[list[Cell]]
    rows: list[list[Cell]]
    text_columns: int = 1  # aligned left
    dense: bool = False  # a matrix of single characters
    notes: list[str] = field(default_factory=list)
    footer: int = 0  # the last rows, which are ruled off
    highlighted: int | None = None  # the column of the algorithm that the others are tested against
    quoted: int = 0  # the last columns, whose figures come from elsewhere
    has_csv: bool = True  # False for timings, so that equal studies keep identical CSV files

    @property
    def title(self) -> str:
        """The first sentence of its caption."""
        return re.split(r"(?<=\.)(?<!^Table \d\.) (?=[^a-z\d(])", self.caption, maxsplit=1)[0]

    @property
    def explanation(self) -> str:
        """The rest of its caption."""
        return self.caption.removeprefix(self.title).strip()

    @property
    def is_sortable(self) -> bool:
        """Whether a reader can sort it. Rows that take their label from above must keep order."""
        body = self.rows[: len(self.rows) - self.footer]
        return len(body) > 2 and not self.dense and all(row[0].text for row in body)

    @property
    def places(self) -> dict[float, int]:
        """The place of each cell's value in rising order.

        A page sorts its rows by these places, which take less room in it than the values would.
        """
        values = {cell.value for row in self.rows for cell in row} if self.is_sortable else set()
        numbers = sorted(v for v in values if v is not None and not math.isnan(v))
        return {value: place for place, value in enumerate(numbers)}


def number_text(value: Any, digits: int = 4) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, int | np.integer):
        return f"{value:,}" if abs(int(value)) >= 10**5 else str(value)
    if math.isinf(value):
        return "failed"
    return re.sub(r"e\+?(-?)0*(\d)", r"e\1\2", f"{value:.{digits}g}")


def signed_text(value: float, spec: str) -> str:
    """In this format, with true minus signs, which are as wide in print as plus signs."""
    return format(value, spec).replace("-", "−")


def distinct_texts(values: list[float], fewest: int = 7, most: int = 12) -> list[str]:
    """Write the values with as few digits as tell them apart as well as ``most`` digits would."""
    longest = [number_text(value, most) for value in values]
    for digits in range(fewest, most):
        texts = [number_text(value, digits) for value in values]
        if len(set(texts)) >= len(set(longest)):
            return texts
    return longest


def percent_text(share: float) -> str:
    return "–" if pd.isna(share) else f"{100 * share:.3g}%"


def number_cell(value: Any, form: int | str = 4, bold: bool = False, rest: str = "") -> Cell:
    """``form`` is a number of digits, or a format such as ".2f". ``rest`` follows the number."""
    text = number_text(value, form) if isinstance(form, int) else signed_text(value, form)
    return Cell(text + rest, bold, value=None if pd.isna(value) else value)


def percent_cell(share: float, bold: bool = False) -> Cell:
    return Cell(percent_text(share), bold, value=share)


def cells(*values: Any, digits: int = 4) -> list[Cell]:
    return [
        v if isinstance(v, Cell) else Cell(v) if isinstance(v, str) else number_cell(v, digits)
        for v in values
    ]


def plain_table(
    name: str,
    caption: str,
    data: pd.DataFrame,
    titles: list[str],
    text_columns: int = 1,
    notes: Iterable[str] = (),
) -> Table:
    rows = [cells(*row, digits=3) for row in data.head(MOST_SHOWN_ROWS).itertuples(index=False)]
    return Table(name, caption, data, [cells(*titles)], rows, text_columns, notes=list(notes))


def grouped_header(corners: list[str], groups: list[str], titles: list[str]) -> list[list[Cell]]:
    """Two rows, in which each group heads the same titles. ``corners`` head the rows' labels."""
    upper = [Cell("")] * len(corners) + [Cell(group, span=len(titles)) for group in groups]
    return [upper, cells(*corners, *titles * len(groups))]


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that begins like a formula; an apostrophe prevents that."""
    is_formula = isinstance(value, str) and len(value) > 1 and value[0] in "=+-@\t\r"
    return f"'{value}" if is_formula and not re.fullmatch(r"[+-][\d.]+", value) else value


def as_csv(data: pd.DataFrame) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_inert, data.columns))
    plain = data.astype(object).where(data.notna(), "")
    writer.writerows(map(_inert, row) for row in plain.to_numpy().tolist())
    return buffer.getvalue()


def _markdown_text(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|$~])", r"\\\1", text)


def as_markdown(table: Table) -> str:
    spread = [[cell.text for cell in row for _ in range(cell.span)] for row in table.header]
    titles = [" ".join(filter(None, column)) for column in zip(*spread, strict=True)]
    alignment = ["---" if k < table.text_columns else "---:" for k in range(len(titles))]
    body = [
        [f"**{_markdown_text(c.text)}**" if c.bold else _markdown_text(c.text) for c in row]
        for row in table.rows
    ]
    lines = [
        "| " + " | ".join(row) + " |" for row in [[*map(_markdown_text, titles)], alignment, *body]
    ]
    parts = [_markdown_text(table.caption), "\n".join(lines), *map(_markdown_text, table.notes)]
    return "\n\n".join(parts) + "\n"
