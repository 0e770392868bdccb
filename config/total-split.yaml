# The paper's published settings. The islands share one budget, and one population is divided
# among them.
name: total-split
problems: {suite: cec2015-authors, dimensions: [10]}
algorithms: [GA, DE, "PSO(updating=immediate)", ACO, CLONAL]
budget: {evaluations: 5_000_000, scope: total}
islands: {counts: [2, 4, 8, 16, 32, 49], population: split}
tuning:
  algorithms: {source: published}
  islands: {source: published}
evaluation: {seeds: 30}
controls:
  seeds: 10
  baselines: [best, PSO, LSHADE, portfolio]
  variants:
    no-migration: {topology: none}
    all-best: {algorithm: best}
    all-PSO: {algorithm: PSO}
    move: {mode: move}
