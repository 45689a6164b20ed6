# @package _global_
_about_: MRDE and ten rivals on CEC2017 at D = 30
paper: {printed: {mrde: [2]}, test: welch, control: mrde}

name: mrde_2
runs: 51
dim: 30
competitors:
  MRDE: algo=mrde,mrde_calibrated
  JADE: algo=jade
  SaDE: algo=sade
  CoDE: algo=code
  DCMA-EA: algo=dcma_ea
  CoBiDE: algo=cobide
  TSDE: algo=tsde
  MPEDE: algo=mpede
  EFADE: algo=efade
  EPSDE: algo=epsde
  LSHADE-cnEpSin: algo=lshade_cnepsin
problems:
  - problem=cec2017 problem.functions=[1-30]
