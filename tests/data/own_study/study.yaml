name: own
problems: {suite: bbob, dimensions: [2], evaluation: [1, "mine.py:bowl", "cec2022:1"]}
algorithms: ["mine.py:Hill", "GA(population=10)"]
budget: {evaluations: 200}
islands: {counts: []}
tuning: {algorithms: {source: none}}
evaluation: {seeds: 3}
