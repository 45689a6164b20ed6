# @package _global_
_about_: ADE and four rivals on three real-world problems
paper: {printed: {ade: [XIV]}, test: rank-sum, control: ade}

name: ade_xiv
runs: 25
competitors:
  ADE: algo=ade,ade_calibrated
  jDE: algo=jde
  JADE: algo=jade
  SaDE: algo=sade
  CoDE: algo=code
problems:
  - problem=cec2011 problem.functions=[1-3] budget=50000,100000,150000
