"""The clonal selection algorithm of §4.5.

The residents are the antigens. One more row holds the best clone of the antigen in hand.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from islands_core.algorithms.interface import Integer
from islands_core.algorithms.island import Compiled, Island, Kind, Layout, integers
from islands_core.compiled.jit import Floats, Ints, inline, routine
from islands_core.compiled.memory import copy_row
from islands_core.compiled.ordering import sort
from islands_core.compiled.random import gene_at, random_point, shuffle_first, uniform


@dataclass(frozen=True)
class CLONAL(Compiled):
    """``clones`` counts for each antigen, so a generation costs population × clones."""

    population: int = 46
    clones: int = 72

    search_space: ClassVar[Mapping[str, Integer]] = {"clones": Integer(2, 100)}

    def __post_init__(self) -> None:
        self._check_whole("population", self.minimum_population)
        self._check_whole("clones", 1)

    def _layout(self, size: int, dim: int) -> Layout:
        ranking_and_genes = np.concatenate([integers(size), np.arange(dim)])
        brood = size * self.clones
        return Layout(Kind.CLONAL, (self.clones,), brood, size + 1, np.zeros(0), ranking_and_genes)


@inline
def _hypermutate(island: Island, antigen: Floats, mutations: int, clone: Floats) -> None:
    """§4.5.2: redraw distinct genes. Picks those that change or those that stay, if fewer."""
    genes: Ints = island.ints[island.state.size :]
    if 2 * mutations <= len(genes):
        copy_row(antigen, clone)
        shuffle_first(island.state, genes, mutations)
        for k in range(mutations):
            j = np.uint32(genes[k])
            clone[j] = gene_at(uniform(island.state), island.box, j)
    else:
        random_point(island.state, island.box, clone)
        shuffle_first(island.state, genes, len(genes) - mutations)
        for k in range(len(genes) - mutations):
            j = np.uint32(genes[k])
            clone[j] = antigen[j]


@routine
def ask(island: Island, start: int, trials: Floats) -> None:
    size, clones = island.state.size, int(island.state.parameters[0])
    ranking = island.ints[:size]
    if start == 0:
        sort(island.values[:size], ranking, island.spare_floats, island.spare_ints)
    genes_a_rank = (trials.shape[1] - 1) / (size - 1)
    rank, made = divmod(start, clones)
    for t in range(len(trials)):
        mutations = 1 + int(rank * genes_a_rank + 0.5)  # 1 for the best, d for the worst
        _hypermutate(island, island.points[ranking[rank]], mutations, trials[t])
        made += 1
        if made == clones:
            rank, made = rank + 1, 0


@routine
def tell(island: Island, start: int, trials: Floats, values: Floats) -> None:
    """§4.5.3. An antigen stays as it is until all its clones are made."""
    champion, clones = island.state.size, int(island.state.parameters[0])
    rank, seen = divmod(start, clones)
    for t in range(len(trials)):
        antigen = island.ints[rank]
        if seen == 0:
            island.values[champion] = island.values[antigen]
        if values[t] < island.values[champion]:
            copy_row(trials[t], island.points[champion])
            island.values[champion] = values[t]
        seen += 1
        if seen == clones:
            if island.values[champion] < island.values[antigen]:
                copy_row(island.points[champion], island.points[antigen])
                island.values[antigen] = island.values[champion]
            rank, seen = rank + 1, 0
