# @package _global_
_about_: RADE and five rivals at D = 30 (Tables 8 and 10)
paper: {tables: [10], printed: {rade: [8]}, test: signed-rank, control: rade}

name: rade_8
runs: 30
dim: 30
competitors:
  jDE: algo=jde
  SaDE: algo=sade
  ODE: algo=ode
  EPSDE: algo=epsde
  MGBDE: algo=mgbde
  RADE: algo=rade
problems:
  - problem=classic problem.functions=[1-13] budget=200000
  - problem=cec2005 problem.functions=[1-10] budget=300000
