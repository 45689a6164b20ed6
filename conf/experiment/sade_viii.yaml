# @package _global_
_about_: SaDE's learning period
paper: {test: rank-sum}

name: sade_viii
runs: 30
dim: 10
competitors:
  - algo=sade algo.learning_period=20,30,40,50,60
problems:
  - problem=sade2009
