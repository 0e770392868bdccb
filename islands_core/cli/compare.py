"""islands compare."""

import dataclasses
import json
import shlex
import sys
from argparse import Namespace
from typing import Any

from islands_core.cli.terminal import printable
from islands_core.readers.compare import Question, answer, given_options
from islands_core.readers.reading import Hints
from islands_core.readers.sources import read_sources
from islands_core.report.comparison.wording import (
    leader_sentence,
    p_text,
    reading_lines,
    sentences_by_test,
)
from islands_core.stats.comparison import Comparison
from islands_core.support.errors import InputError

_MOST_PAIRS = 30


def _as_text(comparison: Comparison) -> str:
    assert comparison.reading
    ranks = comparison.mean_ranks.sort_values(kind="stable")
    lines = [*reading_lines(comparison.reading), *(f"Note: {note}" for note in comparison.notes)]
    lines += ["", leader_sentence(comparison)]
    lines += ["", "Mean rank", *(f"{rank:9.3f}  {name}" for name, rank in ranks.items()), ""]
    lines += (line for own in sentences_by_test(comparison).values() for line in own)
    if (pvalues := comparison.pvalues) is not None:
        beats = comparison.beats.loc[ranks.index, ranks.index].stack()
        pairs = list(beats.index[beats])
        lines += [f"  {a} beats {b} ({p_text(pvalues.loc[a, b])})" for a, b in pairs[:_MOST_PAIRS]]
        if len(pairs) > _MOST_PAIRS:
            lines.append(f"  and {len(pairs) - _MOST_PAIRS} more; --out writes them all")
    return "\n".join(lines)


def _command(hints: Hints, question: Question, options: Namespace) -> str:
    """The whole command line that asks this question with these hints."""
    given = given_options(hints, question)
    files = (f"./{path}" if str(path).startswith("-") else str(path) for path in given.pop("files"))
    words = ["islands", "compare", *files]
    if (maximize := given.pop("maximize", None)) is not None:
        given["maximize" if maximize else "minimize"] = True
    given["where"] = [f"{title}={value}" for title, value in hints.where.items()]
    for name, value in (given | {"out": options.out, "json": options.json}).items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            words.append(flag)
        elif value:
            for text in map(str, value if isinstance(value, list) else [value]):
                # argparse would take a separate word that begins with a hyphen for an option.
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)


def main(options: Namespace) -> None:
    if not all("=" in condition for condition in options.where):
        raise InputError("--where takes COLUMN=VALUE")
    given: dict[str, Any] = vars(options) | {
        "where": dict(condition.split("=", 1) for condition in options.where)
    }
    hints = Hints(
        **{
            field.name: given[field.name]
            for field in dataclasses.fields(Hints)
            if field.name in given
        }
    )
    question = Question(*(given[name] for name in Question._fields))
    try:
        comparison = answer(
            read_sources, hints, question, lambda own: _command(own, question, options)
        )
    except InputError as error:
        raise InputError(printable(str(error))) from None
    if options.out:
        from islands_core.report.comparison.ranking import write_comparison

        write_comparison(comparison, options.out, options.files, maximize=bool(options.maximize))
        print(f"Report: {options.out / 'index.html'}", file=sys.stderr)
    if options.json:
        for note in comparison.notes:
            print(printable(f"Note: {note}"), file=sys.stderr)
        print(json.dumps(comparison.to_dict(), allow_nan=False))
    else:
        print(printable(_as_text(comparison)))
