# Five counts of `tuned` without ACO, which is our own and far stronger than the authors'.
name: tuned-no-aco
algorithms: [GA, DE, "PSO(updating=immediate)", CLONAL]
budget: {evaluations: 5_000_000, scope: total, seconds: 10, on_timeout: continue, stagnation: 1000}
islands: {counts: [2, 4, 10, 26, 50], population: full}
tuning:
  algorithms: {runs: 500, population: [30, 10000]}
  islands: {source: model, objective: mean, runs: 500, final_seeds: 1}
evaluation: {seeds: 10}
report: {compare_with: [tuned]}  # run or unpack that one first
