# @package _global_
_about_: ADE, its population level alone, and fixed parameters
paper: {printed: {ade: [II, IV, XII]}, test: rank-sum, control: ade}

name: ade_xii
runs: 25
dim: 30
competitors:
  ADE: algo=ade,ade_calibrated
  ADE-ponly: algo=ade_population_level,ade_population_level_calibrated
  DE/lbest/1 CR=0.1: algo=de algo.pop_size=50 algo.updating=immediate algo.strategy=lbest/1/bin algo.CR=0.1
  DE/lbest/1 CR=0.9: algo=de algo.pop_size=50 algo.updating=immediate algo.strategy=lbest/1/bin algo.CR=0.9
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
