# @package _global_
_about_: The ranks and scores over D = 10, 30 and 50 (Tables 4 to 6)
paper: {tables: [4, 6], test: welch, control: mrde}

name: mrde_5
runs: 51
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
  - problem=cec2017 problem.functions=[1-30] dim=10,30,50
