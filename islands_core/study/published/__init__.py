"""Tables 3 to 5 as printed in Marcondes, Gouveia and Carvalho, "A robust experimental evaluation
of the co-evolutionary islands model".

Table 2 is the algorithms' defaults.
"""

import csv
import functools
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent
ALGORITHMS = ("GA", "DE", "PSO", "ACO", "CLONAL")
ISLAND_COUNTS = range(2, 51)
EVALUATIONS = 5_000_000


def table5_origin(function: int) -> float:
    """What Table 5 subtracts from the mean value; for F13 to F15 it is not 100·i."""
    return {13: 1500.0, 14: 1575.0, 15: 1900.0}.get(function, 100.0 * function)


@functools.cache
def table4_row(islands: int) -> dict[str, Any]:
    with (FOLDER / "table4.csv").open(encoding="utf-8") as file:
        row = next(row for row in csv.DictReader(file) if int(row["m"]) == islands)
    return {
        "interval": int(row["m_r"]),
        "size": int(row["m_s"]),
        "island_probability": float(row["im"]),
        "composition": {name: int(row[name]) for name in ALGORITHMS},
    }
