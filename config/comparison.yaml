# A comparison of algorithms, without islands or tuning. `islands init --comparison` copies it.
name: comparison

problems:
  suite: cec2017             # other suites are cec2014, cec2022, classic and bbob
  dimensions: [10]
  # The study runs every function of the suite. To choose some, add evaluation: [1, 3, 4]

# Name your own algorithm as "file.py:function", and another package's as in "scipy:direct".
# "mine=DE(...)" gives an entry a name, and "DE(population=[30, 100])" runs both populations.
algorithms: [LSHADE, "DE(population=100, crossover_probability=0.9, perturbation=0.5)"]

budget: {evaluations: 10000*d}         # per run, where d is the dimension
islands: {counts: []}                  # no island models
tuning: {algorithms: {source: none}}   # the algorithms keep the parameters given above
evaluation: {seeds: 51}                # runs per algorithm, function and dimension
report: {reference: LSHADE}            # the algorithm against which the others are tested
