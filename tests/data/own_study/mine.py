"""Imports nothing of its author's. Stored results depend on these very bytes."""

import numpy as np

from islands_core import Algorithm, Problem

bowl = Problem(lambda x: np.sum(x * x, axis=1), [(-5, 5)] * 3, optimum=0, vectorized=True)


class Hill(Algorithm):
    population = 10

    def ask(self):
        return self.rng.normal(self.x, 0.5)

    def tell(self, x, f):
        better = f < self.f
        self.x[better], self.f[better] = x[better], f[better]
