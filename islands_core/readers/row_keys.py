"""What tells a table's rows apart: their labels, dimension, run, statistic and metric."""

import pandas as pd

from islands_core.errors import InputError
from islands_core.readers import words
from islands_core.readers.reading import Findings, Hints, chosen_metric, chosen_statistic
from islands_core.readers.roles import Roles
from islands_core.readers.sheet import Sheet, as_name
from islands_core.text import listed, some_of


def _down_the_group(labels: pd.Series, groups: pd.Series) -> pd.Series:
    """A merged cell has its text in one row of its group, or only where it changes."""
    known = labels.mask(labels == "")
    return known.fillna(known.groupby(groups).transform("first")).ffill().fillna("")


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
        spellings: dict[str, str] = {}
        first = {k: spellings.setdefault(words.key(k) or k, k) for k in keys["kind"].unique()}
        keys["kind"] = keys["kind"].map(first)
    for inner in ("kind", "run", "dim", *labels):
        # The innermost label is in every row above the summaries. Those around it may be merged.
        body = keys[keys[inner].ne("")[::-1].cummax()[::-1]] if inner in keys else keys[:0]
        if len(body) > len(keys) / 2 and body[inner].ne("").all():
            groups = body[inner].eq(body[inner].iloc[0]).cumsum()
            for name in {*labels, "dim"} & set(keys) - {inner} if groups.iloc[-1] > 1 else ():
                if body[name].eq("").mean() >= 0.4:
                    keys.loc[body.index, name] = _down_the_group(body[name], groups)
            break
    if "dim" in keys:
        if keys["dim"].eq("").any():
            keys["dim"] = keys["dim"].mask(keys["dim"] == "").ffill().fillna("")
        tidy = {
            d: words.split_dimension(d).part or d.removesuffix(".0") for d in keys["dim"].unique()
        }
        keys["dim"] = keys["dim"].map(tidy)
    return keys


def require_names(sheet: Sheet, names: pd.Series, column: int) -> None:
    if (empty := names == "").any():
        raise InputError(
            f"{sheet.locate(empty.idxmax(), column)} is empty, but needs a name; if that row has a "
            f"statistic of the one above, name it, as in 'Std', and if it has no results, remove it"
        )


def keep_one_kind(
    sheet: Sheet, keys: pd.DataFrame, roles: Roles, hints: Hints, findings: Findings
) -> pd.DataFrame:
    """The rows of one statistic or metric."""
    for name, column in (("algorithm", roles.algorithm), ("problem", roles.problem)):
        if name in keys and column is not None:
            require_names(sheet, keys[name], column)
    if "kind" not in keys:
        return keys
    kinds = {kind: words.statistic_of(kind) or kind for kind in keys["kind"].unique() if kind}
    present = list(dict.fromkeys(kinds.values()))
    is_metric = hints.metric and any(words.key(hints.metric) == words.key(kind) for kind in kinds)
    if not is_metric and set(present) & set(words.STATISTICS):
        chosen = chosen_statistic(present, hints, findings)
        if (
            len(same := [kind for kind in kinds if kinds[kind] == chosen]) > 1
            and len({words.key(kind).partition(" ")[2] for kind in same}) > 1
        ):
            same = [chosen_metric(same, "the table", hints, findings)]
    else:
        place = (
            "the table" if roles.metric is None else f"the column {sheet.header[roles.metric]!r}"
        )
        same = [chosen_metric(list(kinds), place, hints, findings)]
    kept = keys[keys["kind"].isin(same)].drop(columns="kind")
    for label in keys.columns.intersection(["name", "problem", "algorithm"]):
        if lost := sorted(set(keys[label].unique()) - set(kept[label].unique())):
            findings.left_out.append(f"what has no {same[0]!r} ({some_of(lost, len(lost))})")
    return kept


def refuse_hidden_factors(sheet: Sheet, keys: pd.DataFrame, others: list[int]) -> None:
    """Rows that agree in all keys are repeated runs, unless another column tells them apart."""
    if not others or not keys.duplicated().any():
        return
    groups = keys.groupby(list(keys), sort=False).ngroup()
    most_repeats = groups.value_counts().max()
    for column in others:
        if sheet.cells.iloc[:, column].nunique() > most_repeats:
            continue
        levels, title = sheet.names(column, required=False), as_name(sheet.header[column])
        distinct = list(levels.unique())
        if (levels.groupby(groups).nunique() < 2).mean() > 0.25:
            continue
        counts_runs = {*distinct} - {"0"} == set(
            map(str, range(1, len(distinct) + ("0" not in distinct)))
        )
        if not counts_runs or words.means(words.PROGRESS, title):
            raise InputError(
                f"rows of the same algorithm and problem differ in {title!r} "
                f"({listed(distinct[:4])}{', …' * (len(distinct) > 4)}), and must not be averaged. "
                f"Pick one with --where {title}={distinct[0]}, or pass --seed {title} if it names "
                f"runs"
            )
