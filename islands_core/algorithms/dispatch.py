"""Calls the routine of an island's algorithm. Islands in Python are served by the caller."""

from islands_core.algorithms import aco, clonal, de, ga, lshade, pso, survival
from islands_core.algorithms.island import Island, Kind
from islands_core.compiled.jit import Floats, inline
from islands_core.compiled.memory import copy_row


@inline
def ask(island: Island, start: int, trials: Floats) -> None:
    kind = island.state.kind
    if kind == Kind.GA:
        ga.ask(island, start, trials)
    elif kind == Kind.DE:
        de.ask(island, trials)
    elif kind == Kind.PSO:
        pso.ask(island, start, trials)
    elif kind == Kind.ACO:
        aco.ask(island, start, trials)
    elif kind == Kind.CLONAL:
        clonal.ask(island, start, trials)
    elif kind == Kind.LSHADE:
        lshade.ask(island, start, trials)


@inline
def tell(island: Island, start: int, trials: Floats, values: Floats) -> None:
    kind = island.state.kind
    if kind == Kind.GA or kind == Kind.DE:
        survival.tell(island, start, trials, values)
    elif kind == Kind.PSO:
        pso.tell(island, start, trials, values)
    elif kind == Kind.ACO:
        aco.tell(island, start, trials, values)
    elif kind == Kind.CLONAL:
        clonal.tell(island, start, trials, values)
    elif kind == Kind.LSHADE:
        lshade.tell(island, start, trials, values)


@inline
def settle(island: Island, slot: int, point: Floats, value: float) -> None:
    """Make an evaluated point a resident."""
    copy_row(point, island.points[slot])
    island.values[slot] = value
    kind = island.state.kind
    if kind == Kind.PSO:
        pso.welcome(island, slot)
    elif kind == Kind.ACO:
        aco.welcome(island, slot)
    elif kind == Kind.PYTHON:
        island.ints[slot] = 1  # marks the slot for the caller
