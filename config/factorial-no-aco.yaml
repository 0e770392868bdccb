# The smaller budget of `factorial` without ACO, which is our own and far stronger than the authors'.
name: factorial-no-aco
problems: {suite: cec2017, dimensions: [10, 30]}
algorithms: [GA, DE, "PSO(updating=immediate)", CLONAL]
budget: {evaluations: 555_555, stagnation: null}
islands: {counts: [4, 12, 36]}
tuning:
  algorithms: {source: published}
  islands: {source: none}
evaluation: {seeds: 4}
factorial: {size_divisors: [1, 3, 9, 27]}
