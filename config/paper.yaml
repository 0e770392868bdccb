# The full protocol, as the paper's text gives it. `islands plan paper` estimates its cost.
name: paper
algorithms: [GA, DE, "PSO(updating=immediate)", ACO, CLONAL]
budget: {evaluations: 5_000_000, scope: total, seconds: 10, on_timeout: continue, stagnation: 1000}
islands: {counts: 2-50, population: full}
tuning:
  algorithms: {runs: 500, population: [30, 10000]}
  islands: {runs: 500, repeated_counts: [2, 10, 49], repeats: 5}
evaluation: {seeds: 30}
