# @package _global_
_about_: The CPU time of RADE and DE/rand/1 at D = 30 to 200, as tables in the report
paper: {test: signed-rank, control: rade}

name: rade_6
runs: 30
competitors:
  DE4: algo=rade_de4
  RADE: algo=rade
problems:
  - problem=classic problem.functions=[1-13] budget=200000 dim=30
  - problem=classic problem.functions=[1-13] budget=5000*D dim=50,100,200
