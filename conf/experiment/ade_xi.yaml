# @package _global_
_about_: DE/lbest/1 and two other greedy strategies
paper: {printed: {ade: [XI]}}

name: ade_xi
runs: 25
dim: 30
competitors:
  DE/lbest/1 CR=0.5: algo=de algo.pop_size=50 algo.updating=immediate algo.strategy=lbest/1/bin algo.CR=0.5
  DE/best/1 CR=0.5: algo=de algo.pop_size=50 algo.updating=immediate algo.strategy=best/1/bin algo.CR=0.5
  DE/current-to-pbest/1: algo=de algo.pop_size=50 algo.archive=true algo.strategy=current-to-pbest/1/bin algo.CR=0.5
problems:
  - problem=classic problem.functions=[1,6] budget=150000
  - problem=classic problem.functions=[2] budget=200000
  - problem=classic problem.functions=[3] budget=500000
  - problem=classic problem.functions=[5] budget=2000000
  - problem=classic problem.functions=[7] budget=300000
  - problem=classic problem.functions=[8] budget=900000
  - problem=classic problem.functions=[9] budget=500000
  - problem=classic problem.functions=[10,11] budget=200000
  - problem=classic problem.functions=[12,13] budget=150000
