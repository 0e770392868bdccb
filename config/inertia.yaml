# The five algorithms alone, as in `total-full`, with PSO at four more values of its inertia.
# The paper gives no inertia, which may mean that it is 1.
name: inertia
problems: {suite: cec2015-authors, dimensions: [10], evaluation: [1, 2, 4, 6-11, 13-15]}
algorithms:
  - GA
  - DE
  - ACO
  - CLONAL
  - PSO=PSO(updating=immediate)
  - PSO-0.4=PSO(updating=immediate, inertia=0.4)
  - PSO-0.6=PSO(updating=immediate, inertia=0.6)
  - PSO-0.9=PSO(updating=immediate, inertia=0.9)
  - PSO-1=PSO(updating=immediate, inertia=1)
budget: {evaluations: 5_000_000, stagnation: 1000}
islands: {counts: []}
tuning: {algorithms: {source: published}}
evaluation: {seeds: 30}
report: {reference: PSO}
