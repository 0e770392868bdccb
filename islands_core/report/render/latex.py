"""A table as LaTeX, in parts that each fit a page. Text stays text."""

import dataclasses
import itertools
import re
import unicodedata
from collections.abc import Iterator

from islands_core.report.render.table import Cell, Table

_ROWS_PER_PAGE = 50
# In points, where a line of the class article has 345. A table that would shrink to about half is
# cut into parts, which shrink less.
_WIDEST_WHOLE, _WIDEST_PART = 620, 460
_CHARACTER, _GAP, _DENSE_COLUMN = 4.25, 8, 7

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "`": r"\`{}",
    "[": "{[}", "]": "{]}", "*": "{*}", "–": "--", "—": "---", "−": "$-$", "×": r"$\times$",
    "≥": r"$\geq$", "≤": r"$\leq$", "±": r"$\pm$", "²": "$^2$", "µ": r"$\mu$", "’": "'",
    "·": r"$\cdot$", "€": r"\texteuro{}", "°": r"\textdegree{}",
}  # fmt: skip
_LATEX_ACCENTS = set("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327")


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    base, *accents = list(unicodedata.normalize("NFD", character))
    is_latin = ord(character) < 0x180 and base.isascii() and set(accents) <= _LATEX_ACCENTS
    if (is_latin and character.isprintable()) or character in "ßøØæÆœŒłŁ":
        return character
    if "α" <= character <= "ω" and character not in "ος":
        return (
            "$\\" + unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda") + "$"
        )
    return f"{{[U+{ord(character):04X}]}}"  # pdfLaTeX has no glyph, and would stop


def _latex_text(text: str) -> str:
    return "".join(map(_latex_character, text.replace("--", "-\0-"))).replace("{[U+0000]}", "{}")


def _latex_row(row: list[Cell], *, stacked: bool = False) -> str:
    parts = []
    for cell in row:
        text = f"${cell.text}$" if cell.text in ("m_r", "m_s") else _latex_text(cell.text)
        if stacked and cell.text.isdigit():
            text = r"\shortstack{" + r"\\".join(cell.text) + "}"
        text = rf"\textbf{{{text}}}" if cell.bold else text
        parts.append(rf"\multicolumn{{{cell.span}}}{{c}}{{{text}}}" if cell.span > 1 else text)
    return " & ".join(parts) + r" \\"


def _latex_page(table: Table, rows: list[list[Cell]], caption: str) -> list[str]:
    width = sum(cell.span for cell in table.header[0])
    columns = "l" * table.text_columns + ("c" if table.dense else "r") * (
        width - table.text_columns
    )
    first_of_footer = table.rows[-table.footer] if table.footer else None
    size, gap = (r"\scriptsize", "0.8pt") if table.dense else (r"\footnotesize", "4pt")
    return [
        r"\begin{table}[htbp]",
        r"\centering",
        caption + r"\smallskip",
        rf"\sbox0{{{size}\setlength{{\tabcolsep}}{{{gap}}}%",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        *(_latex_row(row, stacked=table.dense) for row in table.header),
        r"\midrule",
        *((r"\midrule " if row is first_of_footer else "") + _latex_row(row) for row in rows),
        r"\bottomrule",
        r"\end{tabular}}%",
        r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi",
        r"\usebox0",
        r"\end{table}",
    ]


def _starts(row: list[Cell]) -> list[int]:
    return list(itertools.accumulate((cell.span for cell in row), initial=0))


def _column_widths(table: Table) -> list[float]:
    letters = [0.0] * _starts(table.header[0])[-1]
    for row in (*table.header, *table.rows):
        for start, cell in zip(_starts(row), row, strict=False):
            for column in range(start, start + cell.span):
                letters[column] = max(letters[column], len(cell.text) / cell.span)
    return [_DENSE_COLUMN if table.dense else _CHARACTER * count + _GAP for count in letters]


def _column_ranges(table: Table) -> list[range]:
    """Of the columns after the labels. No cut goes through a cell."""
    widths, labels = _column_widths(table), table.text_columns
    edges = set.intersection(*(set(_starts(row)) for row in table.header))
    cuts = [labels]
    if sum(widths) > _WIDEST_WHOLE and labels in edges:
        room = max(_WIDEST_PART - sum(widths[:labels]), _WIDEST_PART / 2)
        for edge, following in itertools.pairwise(sorted(edges)):
            if edge > cuts[-1] and sum(widths[cuts[-1] : following]) > room:
                cuts.append(edge)
    return [range(*ends) for ends in itertools.pairwise([*cuts, len(widths)])]


def _with_columns(table: Table, columns: range) -> Table:
    def narrowed(row: list[Cell]) -> list[Cell]:
        placed = zip(_starts(row), row, strict=False)
        return [cell for at, cell in placed if at < table.text_columns or at in columns]

    header, rows = ([*map(narrowed, part)] for part in (table.header, table.rows))
    return dataclasses.replace(table, header=header, rows=rows)


def _parts(table: Table) -> Iterator[tuple[Table, list[list[Cell]]]]:
    for columns in _column_ranges(table):
        part = _with_columns(table, columns)
        for start in range(0, max(len(part.rows), 1), _ROWS_PER_PAGE):
            yield part, part.rows[start : start + _ROWS_PER_PAGE]


def as_latex(table: Table) -> str:
    text = _latex_text(re.sub(r"^Table \d+\. ", "", table.caption))  # LaTeX does the numbering
    lines = ["% Needs the package booktabs. With graphicx too, a wide table shrinks to fit."]
    lines += [f"% {_latex_text(note)}" for note in table.notes]
    first, *later = _parts(table)
    lines += _latex_page(*first, rf"\caption{{{text}}}")
    for part in later:
        lines += [r"\clearpage", *_latex_page(*part, r"{\footnotesize (continued)\par}")]
    return "\n".join(lines) + "\n"
