"""A row's keys are what tells it from the others: its labels, dimension, instance, run and kind.

The kind is the statistic or the metric that the row holds, such as the mean or IGD.
"""

import pandas as pd

from islands_core.errors import InputError
from islands_core.readers import words
from islands_core.readers.reading import Findings, Hints, chosen_metric, chosen_statistic
from islands_core.readers.roles import Roles
from islands_core.readers.sheet import Sheet, as_name
from islands_core.text import listed, some_of

_MERGED_SHARE = 0.4  # of a column's cells: with this many empty, its cells were merged


def _one_spelling(kinds: pd.Series) -> pd.Series:
    """Spell each kind as its first row does."""
    first: dict[str, str] = {}
    return kinds.map(
        {kind: first.setdefault(words.key(kind) or kind, kind) for kind in kinds.unique()}
    )


def _innermost_labels(keys: pd.DataFrame, candidates: list[str]) -> pd.Series | None:
    """The first of these keys that names every row, down to any summary rows at the bottom."""
    for name in (name for name in candidates if name in keys):
        is_above_last_label = keys[name].ne("")[::-1].cummax()[::-1]
        labels = keys.loc[is_above_last_label, name]
        if len(labels) > len(keys) / 2 and labels.ne("").all():
            return labels
    return None


def _fill_merged_cells(keys: pd.DataFrame, label_names: list[str]) -> None:
    """A merged cell has its text in one row of its group, or only where the text changes."""
    inner = _innermost_labels(keys, ["kind", "run", "dim", *label_names])
    if inner is None:
        return
    groups = inner.eq(inner.iloc[0]).cumsum()  # a group begins where the first label comes again
    if groups.iloc[-1] == 1:
        return
    for name in keys.columns.intersection([*label_names, "dim"]).drop(inner.name, errors="ignore"):
        outer = keys.loc[inner.index, name]
        if outer.eq("").mean() >= _MERGED_SHARE:
            known = outer.mask(outer == "")
            filled = known.fillna(known.groupby(groups).transform("first"))
            keys.loc[inner.index, name] = filled.ffill().fillna("")


def _plain_dimensions(dims: pd.Series) -> pd.Series:
    """Write "D=30" and "30.0" as "30". An empty cell continues the one above."""
    if dims.eq("").any():
        dims = dims.mask(dims == "").ffill().fillna("")
    plain = {
        dim: words.split_dimension(dim).part or dim.removesuffix(".0") for dim in dims.unique()
    }
    return dims.map(plain)


def row_keys_of(sheet: Sheet, roles: Roles, labels: dict[str, int]) -> pd.DataFrame:
    """One row for each of the sheet's. ``labels`` are the columns that must name each row."""
    optional = {
        "dim": roles.dimension,
        "instance": roles.instance,
        "run": roles.run,
        "kind": roles.metric,
    }
    columns = {name: column for name, column in (labels | optional).items() if column is not None}
    keys = pd.DataFrame(
        {name: sheet.names(column, required=False) for name, column in columns.items()},
        sheet.cells.index,
    )
    if "kind" in keys:
        keys["kind"] = _one_spelling(keys["kind"])
    _fill_merged_cells(keys, list(labels))
    if "dim" in keys:
        keys["dim"] = _plain_dimensions(keys["dim"])
    return keys


def require_names(sheet: Sheet, names: pd.Series, column: int) -> None:
    if (empty := names == "").any():
        raise InputError(
            f"{sheet.locate(empty.idxmax(), column)} is empty, but needs a name; if that row has a "
            f"statistic of the one above, name it, as in 'Std', and if it has no results, remove it"
        )


def _chosen_kinds(written: list[str], place: str, hints: Hints, findings: Findings) -> list[str]:
    """The one statistic or metric to compare, in all the ways that the table writes it."""
    meanings = {kind: words.statistic_of(kind) or kind for kind in written}
    present = list(dict.fromkeys(meanings.values()))
    asks_for_metric = hints.metric and words.key(hints.metric) in map(words.key, written)
    if asks_for_metric or set(present).isdisjoint(words.STATISTICS):
        return [chosen_metric(written, place, hints, findings)]
    statistic = chosen_statistic(present, hints, findings)
    kinds = [kind for kind in written if meanings[kind] == statistic]
    metrics = {words.key(kind).partition(" ")[2] for kind in kinds}  # as in "mean time"
    return [chosen_metric(kinds, "the table", hints, findings)] if len(metrics) > 1 else kinds


def keep_one_kind(
    sheet: Sheet, keys: pd.DataFrame, roles: Roles, hints: Hints, findings: Findings
) -> pd.DataFrame:
    """The rows of one statistic or metric."""
    for name, column in (("algorithm", roles.algorithm), ("problem", roles.problem)):
        if name in keys and column is not None:
            require_names(sheet, keys[name], column)
    if "kind" not in keys:
        return keys
    place = "the table" if roles.metric is None else f"the column {sheet.header[roles.metric]!r}"
    kinds = _chosen_kinds([kind for kind in keys["kind"].unique() if kind], place, hints, findings)
    kept = keys[keys["kind"].isin(kinds)].drop(columns="kind")
    for label in keys.columns.intersection(["name", "problem", "algorithm"]):
        if lost := sorted(set(keys[label].unique()) - set(kept[label].unique())):
            findings.left_out.append(f"what has no {kinds[0]!r} ({some_of(lost, len(lost))})")
    return kept


def _are_run_numbers(levels: list[str]) -> bool:
    """Whether they count up from 0 or from 1."""
    first = 0 if "0" in levels else 1
    return set(levels) == set(map(str, range(first, first + len(levels))))


def refuse_hidden_factors(sheet: Sheet, keys: pd.DataFrame, others: list[int]) -> None:
    """Rows that agree in all keys are repeated runs, unless another column tells them apart."""
    if not others or not keys.duplicated().any():
        return
    groups = keys.groupby(list(keys), sort=False).ngroup()
    most_repeats = groups.value_counts().max()
    for column in others:
        if sheet.cells.iloc[:, column].nunique() > most_repeats:
            continue  # a measurement, such as a time
        values, title = sheet.names(column, required=False), as_name(sheet.header[column])
        if (values.groupby(groups).nunique() < 2).mean() > 0.25:
            continue  # the same within many groups, so it does not tell their rows apart
        levels = list(values.unique())
        if not _are_run_numbers(levels) or words.means(words.PROGRESS, title):
            more = ", …" if len(levels) > 4 else ""
            raise InputError(
                f"rows of the same algorithm and problem differ in {title!r} "
                f"({listed(levels[:4])}{more}), and must not be averaged. Pick one with "
                f"--where {title}={levels[0]}, or pass --seed {title} if it names runs"
            )
