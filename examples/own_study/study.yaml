# islands study examples/own_study/study.yaml
name: own
problems:
  dimensions: [5]
  tuning: ["problems.py:ridge"]
  island_tuning: ["problems.py:ridge"]  # held out from the evaluation
  evaluation: ["problems.py:rastrigin", "problems.py:valley", "problems.py:packing"]
algorithms: [PSO, LSHADE, "../cma_es.py:CMAES"]
budget: {evaluations: 2000}
islands: {counts: [2, 4], topology: ring}
tuning:
  algorithms: {runs: 20, population: [20, 60]}
  islands: {runs: 20, size: [1, 5]}
evaluation: {seeds: 3}
