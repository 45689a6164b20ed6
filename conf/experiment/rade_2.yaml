# @package _global_
_about_: RADE and DE1 to DE4 at D = 30
paper: {main: true, printed: {rade: [2]}, test: signed-rank, control: rade}

name: rade_2
runs: 30
dim: 30
competitors:
  DE1: algo=rade_de1
  DE2: algo=rade_de2
  DE3: algo=rade_de3
  DE4: algo=rade_de4
  RADE: algo=rade
problems:
  - problem=classic problem.functions=[1-13] budget=200000
  - problem=cec2005 problem.functions=[1-10] budget=300000
