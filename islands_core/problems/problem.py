"""A function together with its box."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from islands_core.array_types import Floats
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
        if not np.isfinite([low, high]).all():
            raise InputError(f"bounds must be finite, but coordinate {index} has ({low}, {high})")
        if not np.isfinite(high - low):
            raise InputError(
                f"bounds of coordinate {index} are too far apart: the width of ({low}, {high}) "
                f"overflows"
            )
        if low > high:
            raise InputError(
                f"bounds of coordinate {index} are reversed: low {low} is above high {high}"
            )
    box.flags.writeable = False
    return box


def _whole_coordinates(integrality: Any, box: Floats) -> NDArray[np.bool_]:
    try:
        given = np.asarray(False if integrality is None else integrality)
        whole = np.broadcast_to(given, len(box)).astype(bool)
        if not np.isin(given, (0, 1)).all():
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(
            f"integrality must be True or False for each of the {len(box)} coordinates, "
            f"not {integrality!r:.80}"
        ) from None
    for index in np.flatnonzero(whole & (np.ceil(box[:, 0]) > np.floor(box[:, 1]))):
        raise InputError(
            f"coordinate {index} is to be a whole number, but its bounds {box[index].tolist()} "
            f"hold none"
        )
    return whole


def unmasked(value: Any) -> Any:
    """A masked value has failed, like NaN. As an array, it would be whatever lies under it."""
    return (
        np.ma.filled(value.astype(float), np.nan) if isinstance(value, np.ma.MaskedArray) else value
    )


def as_values(returned: Any, count: int, *, vectorized: bool) -> Floats:
    """Checks what an objective returned for this many points."""
    is_list = isinstance(returned, list | tuple)
    try:
        values = np.asarray(list(map(unmasked, returned)) if is_list else unmasked(returned))
    except ValueError:  # ragged
        values = np.asarray(None)
    if values.dtype.kind not in "fiub":
        raise InputError(f"the objective must return real numbers, not {returned!r:.80}")
    if vectorized and values.shape not in ((count,), (count, 1)):
        raise InputError(
            f"with vectorized=True the objective gets shape (n, d), unlike SciPy's, and must "
            f"return shape (n,), but for n = {count} it returned shape {values.shape}"
        )
    if not vectorized and values.size != 1:
        raise InputError(
            f"the objective must return one number, but it returned shape {values.shape}; "
            f"if it takes many points at once, pass vectorized=True"
        )
    return values.astype(float).ravel()


class Problem:
    """A function to optimise, together with its box.

    Args:
        fun: The objective. It takes one point of shape (d,) and returns a number.
        bounds: A (low, high) pair for each coordinate, or a ``scipy.optimize.Bounds``.
        optimum: The best value, if it is known. Studies then report errors.
        vectorized: Whether ``fun`` instead takes shape (n, d) and returns shape (n,).
        maximize: Whether larger values are better.
        integrality: For each coordinate, whether it is a whole number.

    Example:
        >>> sphere = Problem(lambda x: x @ x, [(-5, 5)] * 2, optimum=0)
        >>> sphere.dim, sphere([3, 4])
        (2, 25.0)
    """

    _revision = 1  # raised by an adapter that corrects its values, so that studies run it anew

    def __init__(
        self,
        fun: Callable[..., Any],
        bounds: Any,
        *,
        optimum: float | None = None,
        vectorized: bool = False,
        maximize: bool = False,
        integrality: ArrayLike | None = None,
    ) -> None:
        if not callable(fun):
            raise InputError(f"the objective must be a function, not {fun!r}")
        self.fun = fun
        self.bounds = as_box(bounds)
        self.optimum = None if optimum is None else number("optimum", optimum)
        self.vectorized = vectorized
        self.maximize = bool(maximize)
        self.integrality = _whole_coordinates(integrality, self.bounds)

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
        if isinstance(returned, list):
            returned = [unmasked(value) for value in returned]
        values = np.asarray(unmasked(returned), dtype=float).reshape(len(batch))
        return float(values[0]) if points.ndim == 1 else values
