# The full protocol, with the published Tables 2 and 4 in place of tuning.
name: replay
algorithms: [GA, DE, "PSO(updating=immediate)", ACO, CLONAL]
budget: {evaluations: 5_000_000, scope: total, seconds: 10, on_timeout: continue, stagnation: 1000}
islands: {counts: 2-50, population: full}
tuning:
  algorithms: {source: published}
  islands: {source: published}
evaluation: {seeds: 30}
