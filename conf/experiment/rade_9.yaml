# @package _global_
_about_: RADE and five rivals at D = 50 (Tables 9 and 11)
paper: {tables: [11], test: signed-rank, control: rade}

name: rade_9
runs: 30
dim: 50
competitors:
  jDE: algo=jde
  SaDE: algo=sade
  ODE: algo=ode
  EPSDE: algo=epsde
  MGBDE: algo=mgbde
  RADE: algo=rade
problems:
  - problem=classic problem.functions=[1-13] budget=5000*D
  - problem=cec2005 problem.functions=[1-10] budget=10000*D
