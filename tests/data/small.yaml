name: small
problems: {dimensions: [10], tuning: [3, 5], evaluation: [1, 4, 9]}
algorithms: [GA, PSO, CLONAL]
budget: {evaluations: 4000}
islands: {counts: [2, 3, 10]}
tuning: {algorithms: {runs: 20, population: [8, 30]}, islands: {runs: 20}}
evaluation: {seeds: 4}
controls: {seeds: 3, baselines: [LSHADE], variants: {all-best: {algorithm: best}}}
