# @package _global_
_about_: ADE and four rivals at D = 100 (Tables IX and X)
paper: {tables: [X], printed: {ade: [IX]}, test: rank-sum, control: ade}

name: ade_ix
runs: 25
dim: 100
budget: 1000000
competitors:
  ADE: algo=ade,ade_calibrated
  jDE: algo=jde
  JADE: algo=jade
  SaDE: algo=sade
  CoDE: algo=code
problems:
  - problem=classic problem.functions=[1-3,5-13]
