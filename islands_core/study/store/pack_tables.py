"""One job's result as the files of a pack, and back. docs/formats.md describes them."""

import csv
import io
import json
import lzma
from collections.abc import Iterator
from typing import Any

from islands_core.study.store import records

JOB = "json"  # the kind of file that every job has
KINDS = (JOB, "runs.csv", "history.csv", "trials.csv")
_TEXT_COLUMNS = ("function", "stopped_by", "part")
_LIST_COLUMNS = ("x", "at_checkpoints")
_NULLS = ("best", "error", "x")  # elsewhere, an empty cell is a key that the record lacks
_SETTING = "setting."
_ABSENT = object()
_MOST_BYTES, _MOST_DECODER_BYTES, _PIECE_BYTES = 2**29, 2**27, 2**20
# How many times its packed size a file can be. Real ones stay below 10; the limits leave room for
# jobs whose runs are all alike. A job's JSON holds measured times, which never pack well.
_JOB_GROWTH, _TABLE_GROWTH = 100, 1000
_MOST_HISTORY_ROWS = 400  # per run: 20 per decade of evaluations
_MOST_COLUMNS = 1000
# Digits have no alignment to exploit, and the last one says little about the next.
_FILTERS = [{"id": lzma.FILTER_LZMA2, "preset": 6, "lc": 4, "lp": 0, "pb": 0}]

Rows = list[dict[str, Any]]


def _cell(column: str, value: Any) -> str:
    if value is _ABSENT:
        return ""
    if value is None and column not in _NULLS:
        return "null"  # an empty cell would be an absent key, such as an inactive parameter
    if value is None or column in _TEXT_COLUMNS:
        return value or ""
    return " ".join(map(json.dumps, value)) if column in _LIST_COLUMNS else json.dumps(value)


def _value(column: str, cell: str) -> Any:
    if not cell or column in _TEXT_COLUMNS:
        return cell or None
    return json.loads(f"[{cell.replace(' ', ',')}]" if column in _LIST_COLUMNS else cell)


def _as_csv(rows: Rows, columns: list[str]) -> str:
    text, columns = io.StringIO(), list(dict.fromkeys(columns + [c for row in rows for c in row]))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([columns, *([_cell(c, row.get(c, _ABSENT)) for c in columns] for row in rows)])
    return text.getvalue()


def _from_csv(text: str) -> Iterator[dict[str, Any]]:
    rows = csv.DictReader(io.StringIO(text), strict=True)
    if len(rows.fieldnames or ()) > _MOST_COLUMNS:
        raise TooLargeError
    for row in rows:
        if not (row.get("run") or row.get("part")):
            raise ValueError("a row that belongs to nothing")
        yield {c: _value(c, cell) for c, cell in row.items() if cell or c in _NULLS}


def _without(record: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key not in keys}


def _evaluation_tables(result: dict[str, Any]) -> dict[str, str]:
    runs = [
        {"run": k, **_without(run, "seconds", "history")} for k, run in enumerate(result["runs"])
    ]
    history = "".join(
        f"{k},{spent},{best!r}\n"
        for k, run in enumerate(result["runs"])
        for spent, best in run["history"]
    )
    return {"runs.csv": _as_csv(runs, []), "history.csv": f"run,evaluations,best\n{history}"}


def _tuning_tables(result: dict[str, Any]) -> dict[str, str]:
    trials, runs = [], []
    for part in records.TUNING_PARTS:
        for number, trial in enumerate(result.get(part, ())):
            place = {"part": part, "trial": number}
            setting = {_SETTING + key: value for key, value in trial["setting"].items()}
            trials.append(place | _without(trial, "setting", "outcomes") | setting)
            runs += [place | _without(run, "seconds") for run in trial["outcomes"]]
    return {"trials.csv": _as_csv(trials, ["part"]), "runs.csv": _as_csv(runs, ["part"])}


def packed(result: dict[str, Any]) -> dict[str, bytes]:
    """By kind. Times and versions are in the JSON alone, so equal results give equal tables."""
    tables = _evaluation_tables(result) if "runs" in result else _tuning_tables(result)
    bulk = {key: [] for key in ("runs", *records.TUNING_PARTS) if key in result}  # type: ignore[var-annotated]
    seconds = [run["seconds"] for run in records.all_runs(result)]
    job = {"sha256": records.checksum(result), "result": result | bulk, "seconds": seconds}
    texts = {JOB: json.dumps(job, allow_nan=False), **(tables if seconds else {})}
    return {kind: lzma.compress(text.encode(), filters=_FILTERS) for kind, text in texts.items()}


class TooLargeError(ValueError):
    """A file unpacks to more than a job's result can hold."""


def _text(content: bytes, growth: int, most_rows: int) -> str:
    """Stops unpacking at the first excess, since a small file can unpack to gigabytes."""
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=_MOST_DECODER_BYTES)
    most_bytes = min(_PIECE_BYTES + growth * len(content), _MOST_BYTES)
    text, lines = bytearray(), 0
    while not decompressor.eof:
        piece = decompressor.decompress(content, _PIECE_BYTES)
        if not piece and decompressor.needs_input:
            raise ValueError("truncated")
        text += piece
        content, lines = b"", lines + piece.count(b"\n") + piece.count(b"\r")
        if len(text) > most_bytes or lines > most_rows + 1:
            raise TooLargeError
    if decompressor.unused_data:
        raise ValueError("more than one stream")
    return text.decode()


def _runs(text: str, seconds: list[float]) -> Rows:
    runs: Rows = []
    for run, taken in zip(_from_csv(text), seconds, strict=True):
        if run.get("run", len(runs)) != len(runs) or "stopped_by" not in run:
            raise ValueError("not the next run")
        runs.append(run | {"seconds": taken})
    return runs


def _restore_tuning(result: dict[str, Any], trials: Rows, runs: Rows) -> None:
    for row in trials:
        setting = {c.removeprefix(_SETTING): v for c, v in row.items() if c.startswith(_SETTING)}
        trial = {"setting": setting, "score": row["score"], "dropped": row["dropped"]}
        result[row["part"]].append(trial | {"outcomes": []})
    for run in runs:
        result[run["part"]][run["trial"]]["outcomes"].append(_without(run, "part", "trial"))


def unpacked(files: dict[str, bytes]) -> dict[str, Any]:
    """Raises ValueError if the files do not give back the result that was packed."""
    try:
        job = json.loads(_text(files[JOB], _JOB_GROWTH, 1))
        result: dict[str, Any] = job["result"]
        count = len(job["seconds"])
        runs = (
            _runs(_text(files["runs.csv"], _TABLE_GROWTH, count), job["seconds"]) if count else []
        )
        if "runs" in result:
            result["runs"] = [_without(run, "run") | {"history": []} for run in runs]
            history = _text(files["history.csv"], _TABLE_GROWTH, _MOST_HISTORY_ROWS * count)
            for line in history.splitlines()[1:]:
                number, spent, best = line.split(",")
                result["runs"][int(number)]["history"].append([int(spent), float(best)])
        elif runs:
            trials = _from_csv(_text(files["trials.csv"], _TABLE_GROWTH, count))
            _restore_tuning(result, list(trials), runs)
        if records.checksum(result) == job["sha256"]:
            return result
    except (lzma.LZMAError, csv.Error, LookupError, TypeError, AttributeError, RecursionError):
        pass
    raise ValueError("the files do not match their checksum")
