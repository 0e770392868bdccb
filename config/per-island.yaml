# The paper's published settings. Each island has the whole budget, which is nearer to what the
# authors ran.
name: per-island
problems: {suite: cec2015-authors, dimensions: [10]}
algorithms: [GA, DE, "PSO(updating=immediate)", ACO, CLONAL]
budget: {evaluations: 5_000_000, scope: per_island}
islands: {counts: [2, 4, 8, 16, 32, 49], population: full}
tuning:
  algorithms: {source: published}
  islands: {source: published}
evaluation: {seeds: 10}
report: {compare_with: [total-full, total-split]}  # run those two first
controls:  # only one, since a variant costs as much as the study
  variants:
    no-migration: {topology: none}
