# What a config means where it leaves a key out. `islands init` writes a copy to edit.
name: quick                # results/quick/, reports/quick/ and logs/quick/
seed: 1

problems:
  suite: cec2015           # or cec2014, cec2017, cec2022, classic, cec2006, engineering, bbob, opfunu:cec2005, ...
  dimensions: [10, 30]
  # Numbers are functions of the suite. Your own are "file.py:object" or "module:object".
  tuning: [3, 5, 12]
  evaluation: [1, 2, 4, 6, 7, 8, 9, 10, 11, 13, 14, 15]   # or all, or rest for all that are not tuned on
  island_tuning: []        # empty: tune the islands on the evaluation functions, as the paper does
  instances: [1]           # of BBOB, such as 1-15
  on_error: raise          # skip: an evaluation that raises counts as a failed one
  repair: true             # whether trials that miss an equality constraint are moved onto it

# Also LSHADE, LSRTDE, CMAES, auto, portfolio, "file.py:name" or "minionpy:jSO". What an entry gives is fixed, and the rest is tuned:
# "PSO(updating=immediate)" is the paper's PSO, and "small=DE(population=40)" has its own name.
algorithms: [GA, DE, PSO, ACO, CLONAL]

watch: []                  # data files or folders that your own code reads; a change reruns that code

budget:                    # of one run; the first limit reached ends it
  evaluations: 120_000     # or 10000*d, {10: 200000, 20: 1000000}, or official for the competition's
  scope: total             # per_island: m islands get m times the budget
  seconds: null            # of CPU time; a run that the clock stops is not repeatable
  on_timeout: stop         # or continue, to get the results of a machine that is fast enough
  stagnation: 1000         # generations without improvement

islands:
  counts: [2, 3, 5, 8, 10, 15, 20, 30, 40, 50]   # or a range: 2-50; [] for no islands
  population: full         # split: each island has its algorithm's size divided by m
  topology: random         # ring, torus, star, complete, none, or edges: [[0, 1], [1, 2]]
  directed: false
  emigrants: best          # or random
  mode: copy               # or move

# Each source is model, race (the older tuner), published (the paper's Table 2 or 4) or none.
# Ranges are by algorithm, such as {DE: {perturbation: [0.3, 1]}, PSO: {updating: [deferred, immediate]}}.
tuning:
  algorithms: {source: race, runs: 240, population: [30, 300], ranges: {}}
  islands: {source: race, runs: 240, interval: [1, 10], size: [1, 50], repeated_counts: [], repeats: 5}

evaluation:
  seeds: 10

controls:                  # compared with each island count on the same seeds
  variants: {}             # such as {no-migration: {topology: none}, all-best: {algorithm: best}}
  baselines: []            # single populations, such as [best, LSHADE]

factorial:                 # every combination at each count, with and without migration
  size_divisors: []        # such as [1, 3, 9]
  budget_divisors: []

statistics:
  alpha: 0.05

report:
  compare_with: []         # names of other finished studies in the same folder
  reference: null          # an algorithm, which the others get +, = or − against
  published: []            # tables of means and SDs to quote, such as [{file: jso.csv, source: "Brest et al. (2017)"}]
