"""How routines are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so reference counting (_nrt) is pure cost. There is no fast-math:
# fused multiply-adds are written out, so that a compiler's choices cannot change a result.
OPTIONS = {"error_model": "numpy", "_nrt": False}
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **OPTIONS}


def cpu_features() -> str:
    """The instruction sets that Numba compiles for, such as '+avx2,+fma'."""
    chosen = numba.config.CPU_FEATURES
    return str(llvm.get_host_cpu_features().flatten() if chosen is None else chosen)


def routine(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.njit(**_INNER)(function))


def inline(function: Function) -> Function:
    """A routine small enough to be merged into each caller."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))
