# The quick study: all four stages at a small budget, in a few minutes on two cores.
# defaults.yaml has the keys that are left out here.
name: quick
# CLONAL has only 4 clones here. The paper allows up to 100, but on this budget that would leave
# 50 islands only a few generations.
algorithms: [GA, DE, "PSO(updating=immediate)", ACO, "CLONAL(clones=4)"]
budget: {evaluations: 250_000}
islands: {counts: [2, 5, 10, 20, 50]}
tuning:
  algorithms: {runs: 120, population: [60, 200]}
  islands: {runs: 150}
evaluation: {seeds: 8}
controls:
  variants:
    split: {population: split}  # the same islands, sharing one population
