# The island models of `tuned`, evaluated on CEC 2017, on which nothing is tuned.
name: tuned-cec2017
problems:
  island_tuning: [1, 2, 4, 6, 7, 8, 9, 10, 11, 13, 14, 15]  # of CEC 2015, as in `tuned`
  evaluation: ["cec2017:all"]
algorithms: [GA, DE, "PSO(updating=immediate)", ACO, CLONAL]
budget: {evaluations: 5_000_000, scope: total, seconds: 10, on_timeout: continue, stagnation: 1000}
islands: {counts: [2, 4, 7, 10, 14, 19, 26, 34, 43, 50], population: full}
tuning:
  algorithms: {runs: 500, population: [30, 10000]}
  islands: {source: model, objective: mean, runs: 500, final_seeds: 1}
evaluation: {seeds: 3}
controls:
  seeds: 1
  variants:
    no-migration: {topology: none}
    all-ACO: {algorithm: ACO}
    all-PSO: {algorithm: PSO}
    # These three were not planned. They were added since DE, not ACO or PSO, is best on this suite.
    all-DE: {algorithm: DE}
    all-GA: {algorithm: GA}
    all-CLONAL: {algorithm: CLONAL}
