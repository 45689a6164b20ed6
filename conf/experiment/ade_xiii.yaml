# @package _global_
_about_: ADE's population size and number of groups
# The text names only 50 members in 10 groups; the other settings are ours.
paper: {test: rank-sum}

name: ade_xiii
runs: 25
dim: 30
competitors:
  - algo=ade algo.pop_size=30,50,100 algo.groups=5,10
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
