# @package _global_
_about_: SaDE and FADE at D = 50
# The functions and the 5,000 generations are ours: our copy of the paper lacks this table.
paper: {control: "sade[pop_size=500]"}

name: sade_vii
runs: 100
dim: 50
budget: 2500000
competitors:
  SaDE: algo=sade algo.pop_size=500
  FADE: algo=fade
problems:
  - problem=classic problem.functions=[1,5,6,7,9,10,11]
