"""A function together with its box."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from islands_core.compiled.jit import Floats
from islands_core.errors import InputError, number


def as_box(bounds: Any) -> Floats:
    """Check pairs or a ``scipy.optimize.Bounds``, and return them with shape (d, 2)."""
    try:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        box = np.array(bounds if hasattr(bounds, "__len__") else list(bounds), dtype=float)
    except (TypeError, ValueError):
        box = np.empty(0)
    if box.ndim != 2 or box.shape[1] != 2 or len(box) == 0:
        raise InputError(
            "bounds must be one (low, high) pair for each coordinate, such as [(-5, 5)] * 4, "
            "or a scipy.optimize.Bounds"
        )
    for index, (low, high) in enumerate(box.tolist()):
        if not np.isfinite(high - low):
            raise InputError(f"bounds must be finite, but coordinate {index} has ({low}, {high})")
        if low > high:
            raise InputError(
                f"bounds of coordinate {index} are reversed: low {low} is above high {high}"
            )
    box.flags.writeable = False
    return box


class Problem:
    """A function to minimise inside a box.

    ``fun`` takes one point of shape (d,) or, if ``vectorized``, points of shape (n, d).
    ``optimum`` is its smallest value, where that is known.
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        bounds: Any,
        *,
        optimum: float | None = None,
        vectorized: bool = False,
    ) -> None:
        if not callable(fun):
            raise InputError(f"the objective must be a function, not {fun!r}")
        self.fun = fun
        self.bounds = as_box(bounds)
        self.optimum = None if optimum is None else number("optimum", optimum)
        self.vectorized = vectorized

    @property
    def dim(self) -> int:
        return len(self.bounds)

    def __call__(self, x: ArrayLike) -> Any:
        """A float for shape (d,); an array of n values for shape (n, d)."""
        points = np.array(x, dtype=float, order="C")
        if points.ndim not in (1, 2) or points.shape[-1] != self.dim:
            raise InputError(
                f"x must have shape ({self.dim},) or (n, {self.dim}), not {points.shape}"
            )
        batch = np.atleast_2d(points)
        returned = self.fun(batch) if self.vectorized else [self.fun(point) for point in batch]
        values = np.asarray(returned, dtype=float).reshape(len(batch))
        return float(values[0]) if points.ndim == 1 else values
