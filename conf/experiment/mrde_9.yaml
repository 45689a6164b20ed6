# @package _global_
_about_: MRDE, EPSDE, and EPSDE with MRDE's three settings
paper: {test: welch, control: mrde}

name: mrde_9
runs: 51
dim: 30
competitors:
  - algo=mrde,epsde
  - algo=epsde algo.mrde_settings=true
problems:
  - problem=cec2017 problem.functions=[1-30]
