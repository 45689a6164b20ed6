# @package _global_
_about_: ADE and four rivals on 33 functions (Tables II to VIII)
paper: {main: true, tables: [II, III, IV, V, VI, VII, VIII], printed: {ade: [II, IV, VI, VII]}, test: rank-sum, control: ade}

name: ade_main
runs: 25
dim: 30
competitors:
  ADE: algo=ade,ade_calibrated
  jDE: algo=jde
  JADE: algo=jade
  SaDE: algo=sade
  CoDE: algo=code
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
  - problem=classic problem.functions=[14-23] budget=20000
  - problem=cec2005 problem.functions=[15-25] budget=300000
