import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba.extending import intrinsic

from islands_core.algorithms.roulette import Wheel, shared_wheel, weigh
from islands_core.compiled import maths
from islands_core.compiled.allocator import Allocator
from islands_core.compiled.arrays import Indices, Row, RowType, joined
from islands_core.compiled.formulas import count_from, each, indices_where, largest, smallest, total
from islands_core.compiled.kernels import Kernel
from islands_core.compiled.ordering import Scratch, first_in_order, new_scratch, select, sort
from islands_core.compiled.random import along_row, column, reserve, uniform
from islands_core.compiled.structs import Struct
from islands_core.compiled.vector import where
from tests.helpers import ROOT


@intrinsic
def as_row(_typing, array):
    """Lets a test give a kernel a contiguous NumPy array with one axis."""

    def emit(context, builder, _signature, values):
        view = context.make_array(array)(context, builder, values[0])
        return joined(builder, view.data, view.nitems)

    return RowType(array.dtype)(array), emit


@numba.njit
def elementary(x, out):
    row = as_row(x)
    as_row(out[0])[:] = each(maths.sin, row)
    as_row(out[1])[:] = each(maths.cos, row)
    as_row(out[2])[:] = each(maths.exp, row)
    as_row(out[3])[:] = each(maths.log, abs(row))


def test_elementary_functions_match_numpy():
    x, out = np.random.default_rng(1).uniform(-800, 700, 10_001), np.empty((4, 10_001))
    elementary(x, out)
    np.testing.assert_allclose(out[:2], [np.sin(x), np.cos(x)], rtol=0, atol=3e-13)
    np.testing.assert_allclose(out[2], np.exp(x), rtol=3e-13, atol=1e-320)
    np.testing.assert_allclose(out[3], np.log(abs(x)), rtol=1e-15, atol=1e-15)


@numba.njit
def three_ways_to_draw(owners, out):
    for k in range(out.shape[1]):
        out[0, k] = uniform(owners[0])
    as_row(out[1])[:] = along_row(reserve(owners[1], 1, 5), 0, 0)
    as_row(out[2])[:] = column(reserve(owners[2], 5, 1), 0)


def test_the_generator_is_splitmix64():
    published = [  # the usual test vector, for the seed 1234567
        6457827717110365317, 3203168211198807973, 9817491932198370423,
        4593380528125082431, 16408922859458223821,
    ]  # fmt: skip
    out = np.empty((3, 5))
    three_ways_to_draw(np.array([(1234567,)] * 3, [("stream", "u8")]), out)
    assert out.tolist() == [[(bits >> 11) / 2**53 for bits in published]] * 3


@numba.njit
def with_formulas(x, out, room):
    row = as_row(x)
    as_row(out)[1 : len(x) + 1] = where(row > 0, row * row, count_from(3))
    return total(row), smallest(row), largest(row - 1), len(indices_where(row > 0, as_row(room)))


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=40))
def test_formulas_match_numpy_and_write_nothing_else(numbers):
    x, out, room = np.array(numbers, float), np.full(len(numbers) + 9, -1.0), np.zeros(50, int)
    *reductions, found = with_formulas(x, out, room)
    assert reductions == [x.sum(), x.min(), x.max() - 1]
    assert room[:found].tolist() == np.flatnonzero(x > 0).tolist()
    assert out.tolist() == [-1, *np.where(x > 0, x * x, np.arange(len(x)) + 3), *[-1] * 8]


class Task(Struct):
    keys: Row
    order: Indices
    chosen: Indices
    selected: float
    scratch: Scratch


@Kernel
def put_in_order(task: Task) -> None:
    sort(task.keys, task.order, task.scratch)
    task.selected = select(task.keys, len(task.chosen) - 1, task.scratch)
    task.keys[:] = -task.keys
    first_in_order(task.keys, task.chosen, task.scratch)


def ordered(keys, count):
    memory, length = Allocator(1), len(keys)
    rows = {"keys": memory.row(length, keys), "order": memory.indices(length)}
    task = Task(**rows, chosen=memory.indices(count), scratch=new_scratch(memory, length))
    put_in_order(task)
    return task.order, task.chosen, task.selected


@given(st.integers(1, 500), st.sampled_from([1, 3, 10**6]), st.floats(0, 1), st.integers(0, 99))
def test_ordering_matches_numpy(length, different, share, seed):
    keys = np.random.default_rng(seed).integers(different + 1, size=length).astype(float)
    keys[keys == 0] = np.inf
    count = max(round(share * length), 1)
    order, largest, selected = ordered(keys, count)
    assert order.tolist() == np.argsort(keys, kind="stable").tolist()
    assert largest.tolist() == np.argsort(-keys, kind="stable")[:count].tolist()
    assert selected == np.sort(keys)[count - 1]


@Kernel
def build(wheel: Wheel, scratch: Scratch) -> None:
    weigh(wheel, wheel.chances, scratch)


def wheel(weights):
    memory = Allocator(1)
    built = shared_wheel(memory, len(weights))
    built.chances[:] = weights
    build(built, new_scratch(memory, len(weights)))
    return built.chances, built.outcomes


@given(
    st.lists(st.sampled_from([0.0, 1.0]) | st.floats(1e-9, 1), min_size=1, max_size=60).filter(sum)
)
def test_the_wheel_gives_each_its_share(weights):
    chances, outcomes = wheel(np.array(weights))
    kept = np.clip(chances, 0, 1)
    shares = np.bincount(outcomes, np.column_stack([kept, 1 - kept]).ravel()) / len(weights)
    assert shares == pytest.approx(np.array(weights) / sum(weights), abs=1e-12)


@pytest.mark.slow
def test_parallel_cold_starts_with_an_unwritable_package(tmp_path):
    package = tmp_path / "islands_core"
    shutil.copytree(ROOT / "islands_core", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__pycache__").touch()  # permissions would not stop root
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    environment["NUMBA_DEBUG_CACHE"] = "1"
    code = "import islands_core as i; print(i.minimize(i.cec2015(9), max_evals=999, seed=1).fun)"
    options = {"cwd": tmp_path, "env": environment, "stdout": subprocess.PIPE, "text": True}
    jobs = [subprocess.Popen([sys.executable, "-c", code], **options) for _ in range(3)]
    outputs = [job.communicate()[0] for job in jobs]
    assert len({float(output.split()[-1]) for output in outputs}) == 1
    saved = [line for output in outputs for line in output.splitlines() if "data saved" in line]
    assert len(saved) == len(set(saved)) > 0
    assert list((tmp_path / "cache").rglob("loop.advance-*.nbc"))
