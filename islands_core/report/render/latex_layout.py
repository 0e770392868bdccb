"""Fits a table onto a printed page without changing its font size.

A table that is too wide first gets narrower gaps and cells of several lines. If that is not
enough, it is cut into parts, which repeat its labels.
"""

import dataclasses
import functools
import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from islands_core.report.render.latex_text import LINE_HEIGHT, text_width
from islands_core.report.render.table import Cell, Table

COLUMN_WIDTH = 240  # in points, as all lengths here. ACM's columns have 241 and IEEEtran's 252
_RULES_AND_GAPS = 32  # the height that a table needs besides its lines
_CAPTION_SCALE = 1.35  # of a caption's type, relative to the table's
_LONGEST_WORD = 110
# The widest table that a browser prints whole on A4 paper. It is less than the paper's width, since
# a browser's font can be much wider than LaTeX's, by which we measure.
_BROWSER_WIDTH = 460
# A line can end after a space, a slash or an underscore, or after a hyphen that is no minus sign.
_BREAK = re.compile(r"(?<=[ /_])|(?<=[^\de ]-)|(?<=-)(?=[A-Za-z])")

Row = list[Cell]  # each cell has its lines


class Page(NamedTuple):
    width: float
    height: float


NARROW = Page(345, 545)  # the class article
WIDE = Page(505, 668)  # both columns of IEEEtran


class Squeeze(NamedTuple):
    gap: float  # on each side of a cell
    longest_line: float
    stacks: bool  # whether titles and cells take a second line to save width


_SQUEEZES = (
    Squeeze(4, 200, stacks=False),
    Squeeze(3, 200, stacks=False),
    Squeeze(4, 200, stacks=True),
    Squeeze(3, 130, stacks=True),
    Squeeze(2, 130, stacks=True),
    Squeeze(2, 70, stacks=True),
)
_DENSE = Squeeze(0.8, 200, stacks=False)


class TablePart(NamedTuple):
    header: list[Row]
    rows: list[Row]
    footer: int  # how many of the rows are ruled off
    columns: list[int]  # of the whole table
    gap: float
    width: float
    height: float


def _words(text: str, bold: bool) -> Iterator[str]:
    for word in _BREAK.split(text):
        pieces = math.ceil(text_width(word, bold=bold) / _LONGEST_WORD) or 1
        step = math.ceil(len(word) / pieces) or 1
        yield from (word[start : start + step] for start in range(0, len(word), step))


@functools.lru_cache(2**16)
def _wrapped(text: str, bold: bool, width: float) -> tuple[str, ...]:
    if text_width(text, bold=bold) <= width:
        return (text,)
    lines = [""]
    for word in _words(text, bold):
        if lines[-1] and text_width((lines[-1] + word).rstrip(), bold=bold) > width:
            lines.append("")
        lines[-1] += word
    return tuple(line.rstrip() for line in lines)


@functools.lru_cache(2**16)
def _cell_width(cell: Cell) -> float:
    return max(text_width(line, bold=cell.bold) for line in cell.lines)


def _placed(row: Row) -> Iterator[tuple[range, Cell]]:
    """Each cell, with the columns that it covers."""
    ends = itertools.accumulate(cell.span for cell in row)
    return ((range(end - cell.span, end), cell) for end, cell in zip(ends, row, strict=True))


def _line_count(rows: list[Row]) -> int:
    return sum(max(len(cell.lines) for cell in row) for row in rows)


class _Grid:
    """A table whose cells have their lines."""

    def __init__(self, table: Table, squeeze: Squeeze) -> None:
        self._table, self._squeeze = table, squeeze
        self.rows = [[self._body_cell(cell) for cell in row] for row in table.rows]
        self.widths = [0.0] * sum(cell.span for cell in table.header[0])
        for row in self.rows:
            for column, cell in enumerate(row):
                self.widths[column] = max(self.widths[column], _cell_width(cell))
        self.header = [[self._title(*place) for place in _placed(row)] for row in table.header]

    def _body_cell(self, cell: Cell) -> Cell:
        if cell.lines:
            return cell if self._squeeze.stacks else cell._replace(lines=(cell.text,))
        return cell._replace(lines=_wrapped(cell.text, cell.bold, self._squeeze.longest_line))

    def _title(self, columns: range, cell: Cell) -> Cell:
        if self._table.dense and cell.text.isdigit():
            return cell._replace(lines=tuple(cell.text))
        room = self._squeeze.longest_line
        if self._squeeze.stacks:
            room = min(room, max(sum(self.widths[column] for column in columns), 40))
        return cell._replace(lines=_wrapped(cell.text, cell.bold, room))

    def width(self, columns: list[int]) -> float:
        """As in TeX, a title that is too wide for its columns widens the last of them."""
        gaps = 2 * self._squeeze.gap
        widths = {column: self.widths[column] + gaps for column in columns}
        for row in reversed(self.header):
            for covered, cell in _placed(row):
                if own := [column for column in covered if column in widths]:
                    room = sum(widths[column] for column in own)
                    widths[own[-1]] += max(_cell_width(cell) + gaps - room, 0)
        return sum(widths.values()) - gaps

    def column_groups(self, room: float) -> list[list[int]]:
        """Each begins with the labels. Columns under one title stay together if they fit."""
        count, labels = len(self.widths), list(range(self._table.text_columns))
        if self.width(list(range(count))) <= room:
            return [list(range(count))]
        if self._table.quoted and self._table.highlighted:  # quoted results need it beside them
            labels.append(self._table.highlighted)
        if len(labels) == count or any(
            self.width([*labels, column]) > room for column in range(len(labels), count)
        ):
            labels = [0]
        groups = [labels.copy()]
        for covered, _ in _placed(self.header[0]):
            own = [column for column in covered if column not in labels]
            for unit in [own] if self.width(labels + own) <= room else [[c] for c in own]:
                if groups[-1] != labels and self.width(groups[-1] + unit) > room:
                    groups.append(labels.copy())
                groups[-1] += unit
        return groups


def _narrowed(row: Row, columns: list[int]) -> Row:
    wanted = set(columns)
    spans = ((len(wanted.intersection(covered)), cell) for covered, cell in _placed(row))
    return [cell._replace(span=span) for span, cell in spans if span]


def _row_ranges(rows: list[Row], most_lines: int) -> list[range]:
    """As few as fit, and of about equal length."""
    for count in range(max(math.ceil(_line_count(rows) / most_lines), 1), len(rows)):
        cuts = [math.ceil(k * len(rows) / count) for k in range(count + 1)]
        if all(_line_count(rows[a:b]) <= most_lines for a, b in itertools.pairwise(cuts)):
            return [range(*ends) for ends in itertools.pairwise(cuts)]
    return [range(k, k + 1) for k in range(len(rows))] or [range(0)]


def _height_of_text(text: str, width: float, scale: float = 1) -> float:
    # The lines of a ragged paragraph are not quite full.
    return math.ceil(scale * text_width(text) / (0.93 * width)) * scale * LINE_HEIGHT


def _cut(
    table: Table, squeeze: Squeeze, page: Page, caption: str, notes: str
) -> tuple[list[TablePart], int]:
    """The parts, and the number of groups into which the columns were cut."""
    grid, parts = _Grid(table, squeeze), []
    groups = grid.column_groups(page.width)
    for columns in groups:
        header, rows = ([_narrowed(r, columns) for r in own] for own in (grid.header, grid.rows))
        width = grid.width(columns)
        line = COLUMN_WIDTH if width <= COLUMN_WIDTH else page.width
        rest = _height_of_text(caption, line, _CAPTION_SCALE)
        rest += _height_of_text(notes, max(width, COLUMN_WIDTH))
        rest += _RULES_AND_GAPS + LINE_HEIGHT * _line_count(header)
        for span in _row_ranges(rows, max(int((page.height - rest) / LINE_HEIGHT), 5)):
            own = rows[span.start : span.stop]
            if span.start and not own[0][0].text:  # its label is in an earlier part
                labels = (row[0] for row in reversed(rows[: span.start]) if row[0].text)
                own[0] = [next(labels, own[0][0]), *own[0][1:]]
            footer = max(span.stop - (len(rows) - table.footer), 0)
            height = rest + LINE_HEIGHT * _line_count(own)
            parts.append(TablePart(header, own, footer, columns, squeeze.gap, width, height))
    return parts, len(groups)


def parts_on(page: Page, table: Table, caption: str, notes: str) -> list[TablePart]:
    """The fewest parts in which the table fits the page, with as little squeezing as that needs."""
    tried = []
    for squeeze in (_DENSE,) if table.dense else _SQUEEZES:
        parts, groups = _cut(table, squeeze, page, caption, notes)
        tried.append(parts)
        if groups == 1:  # more squeezing would only add lines
            break
    return min(tried, key=lambda parts: (any(p.width > page.width for p in parts), len(parts)))


def printed_parts(table: Table) -> list[Table]:
    """The table, cut between its columns for a browser to print. One that fits has no parts."""
    grid = _Grid(dataclasses.replace(table, dense=False), _SQUEEZES[-1])
    groups, first_quoted = grid.column_groups(_BROWSER_WIDTH), len(grid.widths) - table.quoted
    return [
        dataclasses.replace(
            table,
            header=[_narrowed(row, columns) for row in table.header],
            rows=[_narrowed(row, columns) for row in table.rows],
            text_columns=sum(column < table.text_columns for column in columns),
            highlighted=columns.index(table.highlighted) if table.highlighted in columns else None,
            quoted=sum(column >= first_quoted for column in columns),
        )
        for columns in (groups if len(groups) > 1 else [])
    ]
