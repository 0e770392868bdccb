"""Sets aside the memory of compiled code, from Python."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from islands_core.compiled.arrays import PADDING

_LINE = 8  # words in a cache line
_FIRST_SLAB, _LARGEST_SLAB = 2**14, 2**22  # words


class Allocation(NamedTuple):
    """One array, as compiled code and as NumPy see it."""

    words: tuple[int, ...]  # its address and sizes
    array: NDArray[Any]


class Allocator:
    """Arrays are cut from a few slabs: NumPy asks for huge pages only for large allocations.

    Each starts on a cache line, is zero, and may be overrun by a chunk.
    """

    def __init__(self, dim: int) -> None:
        self.dim, self.bytes_used = dim, 0
        self._stride = -(-dim // PADDING) * PADDING
        self._free, self._address, self._next_slab = np.zeros(0), 0, _FIRST_SLAB
        self._shared: dict[Hashable, Allocation] = {}

    def _cut(self, words: int) -> tuple[int, NDArray[np.float64]]:
        taken = (words // _LINE + 2) * _LINE
        self.bytes_used += 8 * taken
        if taken > len(self._free):
            slab = np.zeros(max(taken, self._next_slab) + _LINE)
            skip = -slab.ctypes.data % 64 // 8
            self._free, self._address = slab[skip:], slab.ctypes.data + 8 * skip
            self._next_slab = min(4 * len(slab), _LARGEST_SLAB)
        address, array = self._address, self._free[:words]
        self._free, self._address = self._free[taken:], address + 8 * taken
        return address, array

    def row(self, length: int, value: ArrayLike | None = None, *, width: int = 1) -> Allocation:
        """With a ``width``, each element is a vector."""
        address, array = self._cut(length * width)
        if value is not None:
            array[:] = value
        return Allocation((address, length), array)

    def indices(self, length: int, value: ArrayLike | Sequence[int] | None = None) -> Allocation:
        words, array = self.row(length)
        if value is not None:
            array.view(np.int64)[:] = value
        return Allocation(words, array.view(np.int64))

    def point(self, value: ArrayLike | None = None) -> Allocation:
        return self.row(self.dim, value)

    def points(self, count: int, value: ArrayLike | None = None) -> Allocation:
        address, array = self._cut(count * self._stride)
        array = array.reshape(count, self._stride)[:, : self.dim]
        if value is not None:
            array[:] = value
        return Allocation((address, count, self.dim, self._stride), array)

    def shared(self, name: str, length: int, *, make: str = "row") -> Allocation:
        """The same array for all who ask by this name and length, so that it stays in the cache."""
        if (name, length) not in self._shared:
            self._shared[name, length] = getattr(self, make)(length)
        return self._shared[name, length]

    def shared_rows(self, length: int, *names: str) -> dict[str, Allocation]:
        return {name: self.shared(name, length) for name in names}

    def shared_indices(self, length: int, *names: str) -> dict[str, Allocation]:
        return {name: self.shared(name, length, make="indices") for name in names}


def viewing(array: NDArray[np.float64]) -> Allocation:
    """A contiguous NumPy array as it is. Its points have no padding: they are for reading genes."""
    return Allocation((array.ctypes.data, *array.shape, *array.shape[1:]), array)
