"""What the names of files say: by a pattern such as {algorithm}_{dim}.txt, or by a guess."""

import collections
import os
import re
from collections.abc import Sequence
from pathlib import Path

from islands_core.errors import InputError, suggestion
from islands_core.readers import words
from islands_core.text import shared_start

_FIELDS = "algorithm", "problem", "dim", "run"
# A number that stands apart, so not that of NSGA2.
_NUMBER = re.compile(r"(?i)(?<![^\W_])((?:f|func|p|d|dim|run|seed)?\d+d?)(?![^\W_])")
_GAP = re.compile(r"(?<=[_ /])|(?=[_ /])")


def labels_by(pattern: str, path: Path) -> dict[str, str] | None:
    """By field, or None if the end of the path does not match. A repeated field joins its parts.

    Where a name can be cut in several ways, the algorithm gets as much of it as possible.
    """
    parts = re.split(r"(\{\w*\}|\*)", pattern)
    fields = [part.strip("{}") for part in parts[1::2]]
    for field in set(fields) - {*_FIELDS, "*"}:
        raise InputError(f"--file-names cannot have {{{field}}}; {suggestion(field, _FIELDS)}")
    parts[::2] = map(re.escape, parts[::2])
    parts[1::2] = [{"algorithm": "([^/]+)", "*": "([^/]*?)"}.get(f, "([^/]+?)") for f in fields]
    if not (found := re.search(f"/{''.join(parts)}$", Path(os.path.abspath(path)).as_posix())):  # noqa: PTH100
        return None
    pairs = list(zip(fields, found.groups(), strict=True))
    return {f: "_".join(text for own, text in pairs if own == f) for f in _FIELDS if f in fields}


def _differing(texts: Sequence[str]) -> tuple[str, list[str], str]:
    """The words that all begin with, the rest of each, and the words that all end with."""
    parts = [_GAP.split(text) for text in texts]
    start, end = shared_start(*parts), shared_start(*(own[::-1] for own in parts))
    rests = ["".join(own[start : len(own) - end]) for own in parts]
    if not all(rests):
        return "", list(texts), ""
    return "".join(parts[0][:start]), rests, "".join(parts[0][len(parts[0]) - end :])


def algorithm_names(paths: Sequence[Path]) -> list[str]:
    """The files' names, or else their folders', less the words that all share."""
    stems = [path.stem for path in paths]
    if len(set(stems)) < len(stems):
        stems = [f"{path.absolute().parent.name}_{path.stem}" for path in paths]
    return _differing(stems)[1]


def alike_but_for_a_number(names: Sequence[str]) -> list[str]:
    """Two of the names that differ only in a number, or none.

    After a hyphen, as in NSGA-2 and NSGA-3, a number counts only if every name has such a twin.
    """
    groups = collections.defaultdict(list)
    for name in dict.fromkeys(names):
        groups[_NUMBER.sub("#", name)].append(name)
    twins = {shape: own for shape, own in groups.items() if len(own) > 1}
    found = (own for shape, own in twins.items() if "-#" not in shape or twins == groups)
    return next(found, [])[:2]


def algorithm_and_problem(names: Sequence[str]) -> str:
    """The pattern of names such as MOEAD_zdt1, if one of their ends looks like a problem."""
    for pattern, shape in (
        ("{algorithm}%s{problem}", r".+([_ /])(.+)"),
        ("{problem}%s{algorithm}", r"(?=.+?([_ /]))(.+?)[_ /].+"),
    ):
        found = [match for name in names if (match := re.fullmatch(shape, name))]
        if len(found) == len(names) and words.share_of_problems([m[2] for m in found]) > 0.5:
            return pattern % found[0][1]
    return ""


def guessed_pattern(paths: Sequence[Path], number_is: str, word_is: str = "algorithm") -> str:
    """A pattern for the files whose names have the commonest shape; empty if there is none.

    A word that differs between the files gets the field ``word_is``. A number that differs gets
    the field ``number_is``, unless a letter beside it names another, as in D10. A last number that
    follows the problem is taken for the dimension.
    """
    root = os.path.commonpath([path.absolute().parent for path in paths])
    shapes = collections.defaultdict(list)
    for path in paths:
        parts = _NUMBER.split(path.absolute().relative_to(root).with_suffix("").as_posix())
        shapes[path.suffix, len(parts), "".join(parts).count("/")].append(parts)
    (suffix, *_), split = max(shapes.items(), key=lambda item: len(item[1]))
    pattern, columns = "", [list(texts) for texts in zip(*split, strict=True)]
    for place, texts in enumerate(columns):
        is_last_number = place == len(columns) - 2 and "{problem}" in pattern
        if len(set(texts)) == 1 and not is_last_number:
            pattern += texts[0]
        elif place % 2 == 0:
            start, rests, end = _differing(texts)
            both = algorithm_and_problem(rests)
            pattern += start + (both or ("*" if word_is in pattern else f"{{{word_is}}}")) + end
        else:
            letter = re.sub(r"\d", "", texts[0]).lower()[:1]
            usual = "dim" if is_last_number else number_is
            field = {"d": "dim", "r": "run", "s": "run", "f": "problem", "p": "problem"}
            pattern += f"{{{field.get(letter, usual)}}}"
    return pattern + suffix if "{" in pattern else ""
