# `paper` for ten island counts, with the islands tuned by the model-based tuner, not a race.
# Stages 1 and 2 are those of `paper`. `tuned` finds better models.
name: retuned
algorithms: [GA, DE, "PSO(updating=immediate)", ACO, CLONAL]
budget: {evaluations: 5_000_000, scope: total, seconds: 10, on_timeout: continue, stagnation: 1000}
islands: {counts: [2, 4, 7, 10, 14, 19, 26, 34, 43, 50], population: full}
tuning:
  algorithms: {runs: 500, population: [30, 10000]}
  islands: {source: model, runs: 500}
evaluation: {seeds: 30}
controls:
  seeds: 10
  variants:
    no-migration: {topology: none}
    all-best: {algorithm: best}
report: {compare_with: [paper]}  # run or unpack that one first
