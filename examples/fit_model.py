"""Fit a damped oscillation to noisy data: a problem with many local minima."""

import numpy as np

from islands_core import minimize


def oscillation(parameters, t):
    amplitude, decay, frequency, phase = parameters
    return amplitude * np.exp(-decay * t) * np.cos(frequency * t + phase)


def mean_squared_error(parameters, t, observed):
    return np.mean((oscillation(parameters, t) - observed) ** 2)


truth = [2.0, 0.3, 7.5, 1.0]
t = np.linspace(0, 10, 200)
observed = oscillation(truth, t) + np.random.default_rng(1).normal(0, 0.05, t.size)

bounds = [(0, 10), (0, 2), (0.1, 30), (-np.pi, np.pi)]
result = minimize(mean_squared_error, bounds, args=(t, observed), max_evals=10_000, seed=1)
print("truth: ", truth)
print("fitted:", result.x.round(2).tolist())
