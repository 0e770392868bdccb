# Five counts of `retuned` without ACO, which is our own and far stronger than the authors'.
name: retuned-no-aco
algorithms: [GA, DE, "PSO(updating=immediate)", CLONAL]
budget: {evaluations: 5_000_000, scope: total, seconds: 10, on_timeout: continue, stagnation: 1000}
islands: {counts: [4, 10, 19, 34, 50], population: full}
tuning:
  algorithms: {runs: 500, population: [30, 10000]}
  islands: {source: model, runs: 500}
evaluation: {seeds: 10}
report: {compare_with: [retuned]}  # run or unpack that one first
