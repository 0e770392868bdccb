"""The problems of study.yaml. Editing this file reruns the runs that use it."""

import numpy as np

from islands_core import Problem


def rastrigin(dim):
    """A function of the dimension is run at each of the study's dimensions."""

    def value(x):
        return np.sum((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1)), axis=1)

    return Problem(value, [(-5, 5)] * dim, optimum=0, vectorized=True)


def valley(dim):
    def value(x):
        return np.sum(100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2, axis=1)

    return Problem(value, [(-5, 5)] * dim, optimum=0, vectorized=True)


def ridge(dim):
    def value(x):
        return np.sum(np.cumsum(x - 2, axis=1) ** 2, axis=1)

    return Problem(value, [(-9, 9)] * dim, optimum=0, vectorized=True)


def _crowding(x):
    """Minus the smallest distance between six points in the unit square."""
    points = x.reshape(-1, 6, 2)
    first, second = np.triu_indices(6, 1)
    return -np.linalg.norm(points[:, first] - points[:, second], axis=2).min(axis=1)


# A Problem has a dimension of its own, and need not know its optimum.
packing = Problem(_crowding, [(0, 1)] * 12, vectorized=True)
