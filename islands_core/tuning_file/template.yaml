# A tuning for `islands tune`. Paths start from this file's folder, where the runs are made too.

# No shell is involved. {instance}, {seed} and each {parameter} are filled in for every run.
# An inactive parameter is left out, with the option before it.
command: ./solver {instance} --seed {seed} --move {move} --size {size} --heat {heat}
# function: solver.py:run   # in place of a command: run(setting, instance, seed) returns the cost

# The cost is the number after this label. It can also be a regular expression with a group, or
# wall_time for the run's duration. Without this key, it is the last number on the last line.
cost: "cost:"
maximize: false

parameters:
  move: [swap, shift]       # choices
  size: [2, 200]            # whole numbers from 2 to 200; write [0.0, 1.0] for real numbers
  heat: {low: 0.001, high: 10, log: true, when: "move == 'swap'"}

forbidden: []               # such as ["move == 'swap' and size < 5"]
defaults: {move: shift, size: 10}   # optional; the gain is measured against this setting
initial: []                 # more settings to try first

instances: instances        # a folder, a pattern such as cases/*.txt, or a list such as [10, 20]
test_instances: []          # the same; these only measure the gain

runs: 1000                  # or max_time, for the sum of the runs' seconds
cores: 1                    # runs at a time
seed: 1
timeout: null               # seconds for one run
retries: 0                  # more attempts after a failure
on_error: raise             # skip: a failed run loses, and the tuning goes on
deterministic: false        # true: no setting runs twice on one instance
watch: []                   # other files of the program, whose change should be noticed
