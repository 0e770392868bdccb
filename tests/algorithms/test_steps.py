"""An algorithm's steps belong to its island's class, wherever that class is written."""

import pytest

from islands_core import LSHADE, InputError, cec2017, minimize
from islands_core.algorithms import lshade
from islands_core.algorithms.island import Island
from islands_core.compiled.arrays import Row
from islands_core.compiled.cache import cache_folder
from islands_core.compiled.kernels import NO_STEP, Kernel


class Unchanged(lshade.LSHADEIsland):
    pass


class NeverShrinks(lshade.LSHADEIsland):
    @Kernel
    def end(de: "NeverShrinks") -> None:
        lshade._select_and_remember(de)


def run_with(island_type):
    variant = type("Variant", (LSHADE,), {"_island_type": lambda _self: island_type})
    return minimize(cec2017(1), islands=variant(40), max_evals=20_000, seed=1)


def test_a_subclass_in_another_file_inherits_every_step():
    assert run_with(Unchanged).x.tolist() == run_with(lshade.LSHADEIsland).x.tolist()


def test_a_variant_overrides_only_what_differs():
    result = run_with(NeverShrinks)
    assert (len(result.population), len(run_with(Unchanged).population)) == (40, 4)
    assert result.fun < 1e-3 * result.history[0, 1]
    assert not list(cache_folder().rglob("*NeverShrinks*")), "the cache's key does not cover it"


def test_a_mistake_in_an_islands_class_raises():
    class NoTell(Island):
        on_arrival = begin = end = NO_STEP
        ask = lshade.LSHADEIsland.ask

    class Misspelled(lshade.LSHADEIsland):
        ned = NeverShrinks.end

    class WrongArguments(lshade.LSHADEIsland):
        tell = NeverShrinks.end

    class Unallocated(lshade.LSHADEIsland):
        ages: Row

    with pytest.raises(TypeError, match="tell must take 4 arguments"):
        run_with(WrongArguments)
    with pytest.raises(TypeError, match="ages is declared, but was given no value"):
        run_with(Unallocated)
    with pytest.raises(TypeError, match="NoTell must declare its step tell"):
        NoTell()
    with pytest.raises(TypeError, match=r"Misspelled\.ned is no step"):
        Misspelled()


def test_an_algorithms_name_gets_an_error_about_that_algorithm():
    with pytest.raises(InputError, match=r"^islands takes algorithm objects, so write DE\(\), not"):
        minimize(cec2017(1), islands="DE", stagnation=50)
