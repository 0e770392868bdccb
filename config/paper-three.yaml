# The paper preset at its full budgets, for three island counts.
name: paper-three
algorithms: [GA, DE, "PSO(updating=immediate)", ACO, CLONAL]
budget: {evaluations: 5_000_000, scope: total, seconds: 10, on_timeout: continue, stagnation: 1000}
islands: {counts: [2, 10, 49], population: full}
tuning:
  algorithms: {runs: 500, population: [30, 10000]}
  islands: {runs: 500}
evaluation: {seeds: 30}
