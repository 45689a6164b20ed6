# @package _global_
_about_: DEGL's neighbourhood size
paper: {test: paired-t}

name: degl_neighbourhood
runs: 50
dim: 100
budget: 5000000
competitors:
  - algo=degl algo.neighbourhood=0.05,0.1,0.2,0.3,0.4,0.5,0.6,0.7
problems:
  - problem=classic problem.functions=[10,11] problem.start=upper_quarter problem.success=1e-20
