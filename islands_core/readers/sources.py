"""Reads one file, several, or a folder: tables, CEC result matrices and IOHprofiler's logs."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from islands_core.errors import InputError
from islands_core.files import decode, read_bytes
from islands_core.readers import cells, words
from islands_core.readers.layout import samples_of_sheet
from islands_core.readers.numbers import is_number, parse_numbers
from islands_core.readers.reading import Findings, Hints
from islands_core.readers.table import sheet_of_grid
from islands_core.text import shared_start

_TABLES = (".csv", ".tsv", ".txt", ".dat", ".md", ".xlsx", ".xls", ".ods")
_MATRIX_NAME = re.compile(r"(.+?)[_-]F?(\d+)[_-]D?(\d+)D?", re.IGNORECASE)
_MOST_FILES = 20_000
_ROWS_OF_CEC_2022 = 17  # the last has the evaluations at which each run ended


class Format(NamedTuple):
    decimal: str | None = None
    sheet: str | None = None


def _final_errors(rows: cells.Rows, decimal: str | None) -> np.ndarray:
    if len({len(row) for row in rows}) > 1:
        raise InputError("its rows differ in length, as a result matrix's do not")
    flat = np.array([cell for row in rows for cell in row], object)
    matrix = parse_numbers(flat, lambda k: f"number {k + 1}", decimal).reshape(len(rows), -1)
    if 1 in matrix.shape:  # the final errors alone
        return matrix.ravel()
    for errors in (matrix, matrix.T):
        has_ends = (
            len(errors) == _ROWS_OF_CEC_2022
            and (errors[-1] % 1 == 0).all()
            and errors[-1].min() > 0
        )
        errors = errors[:-1] if has_ends else errors
        if not (np.diff(errors, axis=0) > 0).any():
            return np.asarray(errors[-1])
    raise InputError("its errors do not fall along rows or columns, as a result matrix's do")


def _read_table(
    path: Path, name: str, form: Format, hints: Hints, findings: Findings
) -> pd.DataFrame:
    grid = cells.read_grid(path, form.sheet)
    if name and (parts := _MATRIX_NAME.fullmatch(path.stem)):
        rows = [filled for row in grid.rows if (filled := [c for c in row if str(c).strip()])]
        if rows and all(map(is_number, rows[0])):
            findings.layout, findings.measure = "CEC result matrices", "the final error"
            labels = {"algorithm": parts[1], "problem": f"F{int(parts[2])}", "dim": parts[3]}
            return pd.DataFrame(labels | {"value": _final_errors(rows, form.decimal)})
    own_name, dim = words.split_dimension(name)
    samples = samples_of_sheet(sheet_of_grid(grid, form.decimal), hints, findings, own_name or name)
    return samples.assign(dim=dim) if dim and "dim" not in samples else samples


def _read_iohprofiler(paths: list[Path], findings: Findings) -> pd.DataFrame:
    rows = []
    for path in paths:
        try:
            log = json.loads(decode(read_bytes(path, cells.SIZE_LIMIT), path))
            sign, labels = -1 if log["maximization"] else 1, (log["algorithm"]["name"], path.parent)
            rows += [
                (
                    *labels,
                    f"F{log['function_id']}",
                    str(scenario["dimension"]),
                    str(run["instance"]),
                    sign * float(run["best"]["y"]),
                )
                for scenario in log["scenarios"]
                for run in scenario["runs"]
            ]
        except (json.JSONDecodeError, LookupError, TypeError, ValueError) as error:
            raise InputError(f"{path} is not a log of IOHprofiler: {error!r:.100}") from None
        findings.is_signed |= sign < 0
    findings.layout, findings.measure = "IOHprofiler's logs", "each run's best value"
    runs = pd.DataFrame(
        rows, columns=["algorithm", "folder", "problem", "dim", "instance", "value"]
    )
    # Logs that kept ioh's default name are told apart by their folders.
    is_unnamed = runs["algorithm"].isin(["algorithm_name", ""])
    runs["algorithm"] = runs["algorithm"].mask(is_unnamed, runs["folder"].map(lambda f: f.name))
    runs["value"] = runs["value"].mask(runs["value"].abs() == np.finfo(float).max)
    return runs.drop(columns="folder")


def _algorithm_names(paths: list[Path]) -> list[str]:
    """The files' names, or else their folders', less the words that all share."""
    stems = [path.stem for path in paths]
    if len(set(stems)) < len(stems):
        stems = [f"{path.absolute().parent.name}_{path.stem}" for path in paths]
    parts = [re.split(r"(?<=[_ ])|(?=[_ ])", stem) for stem in stems]
    start, end = shared_start(*parts), shared_start(*(words[::-1] for words in parts))
    names = ["".join(words[start : len(words) - end]) for words in parts]
    return names if all(names) else stems


def _files_in(folder: Path) -> list[Path]:
    found = sorted(folder.rglob("IOHprofiler*.json")) or sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in _TABLES
        and path.is_file()
        and not re.match(r"(?i)[.~]|readme|licen", path.name)
    )
    if not 0 < len(found) <= _MOST_FILES:
        raise InputError(
            f"{folder} must hold from 1 to {_MOST_FILES:,} files of results, not {len(found):,}"
        )
    return found


def read_sources(
    given: Sequence[Path], form: Format, hints: Hints, findings: Findings
) -> pd.DataFrame:
    paths = list(
        dict.fromkeys(
            file for path in given for file in (_files_in(path) if path.is_dir() else [path])
        )
    )
    if all(path.suffix == ".json" for path in paths):
        return _read_iohprofiler(paths, findings)
    if len(paths) == 1:
        return _read_table(paths[0], "", form, hints, findings)
    tables, kinds = [], {}
    for path, name in zip(paths, _algorithm_names(paths), strict=True):
        own = Findings()
        try:
            tables.append(_read_table(path, name, form, hints, own))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        kinds[own.statistic.replace("value", "mean"), words.key(own.measure)] = path
        findings.notes += [f"{path.name}: {note}" for note in own.notes]
        findings.left_out += own.left_out
    if len(kinds) > 1:
        first, second, *_ = (
            f"{path} has {' '.join(kind).strip()!r}" for kind, path in kinds.items()
        )
        raise InputError(f"{first}, but {second}; compare one statistic of one metric")
    findings.statistic, findings.measure, findings.is_signed = (
        own.statistic,
        own.measure,
        own.is_signed,
    )
    findings.layout = f"{len(paths)} files, {own.layout}"
    samples = pd.concat(tables, keys=paths, names=["file", None]).reset_index("file")
    keys = [name for name in ("algorithm", "problem", "dim", "instance", "run") if name in samples]
    samples[keys] = samples[keys].fillna("")
    distinct = samples.drop_duplicates(["file", *keys])
    for row in distinct[distinct.duplicated(keys)].head(1).itertuples():
        raise InputError(
            f"{row.file} and an earlier file both have {row.algorithm} on {row.problem}, and may "
            f"hold different metrics; join them into one file if they are repeated runs"
        )
    return samples.drop(columns="file").reset_index(drop=True)
