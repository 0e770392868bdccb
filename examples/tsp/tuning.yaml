# The same tuning as scenario.txt, with no runner script.
command: python3 -S anneal.py {instance} --seed {seed} {parameters}
cost: "length:"
parameters:
  start: [random, greedy]
  move: [reverse, shift, mixed]
  shifts: {low: 0.0, high: 1.0, when: "move == 'mixed'"}
  heat: {low: 0.01, high: 100, log: true}
  cooling: [0.5, 0.999]
  plateau: {low: 10, high: 5000, log: true}
forbidden: ["start == 'greedy' and heat > 20"]
defaults: {start: random, move: reverse, heat: 10, cooling: 0.95, plateau: 100}
instances: train
test_instances: test
runs: 500
cores: 2
seed: 1
