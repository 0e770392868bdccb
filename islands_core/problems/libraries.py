"""Problems from other libraries: opfunu's suites, and BBOB through ioh."""

import contextlib
import importlib
import importlib.resources
import importlib.util
import io
import sys
import types
import warnings
from typing import Any

import numpy as np

from islands_core.errors import InputError
from islands_core.problems.problem import Problem

OPFUNU_WARNING = "opfunu's values can differ from those of the suites' official code."


def import_opfunu() -> Any:
    """opfunu finds its data with pkg_resources, which setuptools no longer has."""
    if "opfunu" in sys.modules or importlib.util.find_spec("pkg_resources"):
        with warnings.catch_warnings(action="ignore"):
            return importlib.import_module("opfunu")
    stand_in: Any = types.ModuleType("pkg_resources")
    stand_in.resource_filename = lambda package, name: str(
        importlib.resources.files(package) / name
    )
    sys.modules["pkg_resources"] = stand_in
    try:
        return importlib.import_module("opfunu")
    finally:
        del sys.modules["pkg_resources"]


def opfunu_problem(name: str, dim: int) -> Problem:
    """``name`` is that of a class, such as F12017 or Ackley01."""
    opfunu = import_opfunu()
    found = getattr(opfunu.cec_based, name, None) or getattr(opfunu.name_based, name, None)
    if not isinstance(found, type):
        raise InputError(f"opfunu has no function {name!r}; its names look like F12017")
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            function = found(ndim=dim)
            function.evaluate(np.mean(function.bounds, axis=1))
    except (Exception, SystemExit) as error:  # opfunu exits when it lacks a data file
        raise InputError(f"opfunu's {name} does not work in dimension {dim}: {error}") from None
    return Problem(function.evaluate, function.bounds, optimum=float(function.f_global))


def bbob_problem(function: int, dim: int) -> Problem:
    """The first instance of a noiseless BBOB function."""
    if not importlib.util.find_spec("ioh"):
        raise InputError("BBOB needs the package ioh: pip install ioh")
    if function not in range(1, 25) or dim < 2:
        raise InputError(f"BBOB has functions 1 to 24 from dimension 2, not {function} in {dim}")
    problem = importlib.import_module("ioh").get_problem(function, instance=1, dimension=dim)
    return Problem(problem, problem.bounds, optimum=problem.optimum.y, vectorized=True)
