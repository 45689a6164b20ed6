# @package _global_
_about_: DEGL on the radar code problem
paper: {test: paired-t, control: degl}

name: degl_xiv
runs: 30
budget: 5000000
competitors:
  DE/rand/1/bin: algo=de algo.pop_size=10*D algo.strategy=rand/1/bin algo.F=0.8 algo.CR=0.9
  DE/target-to-best/1/bin: algo=de algo.pop_size=10*D algo.strategy=current-to-best/1/bin algo.F=0.8 algo.CR=0.9
  DE/rand/1/either-or: algo=either_or
  SADE: algo=sade algo.pop_size=10*D
  NSDE: algo=nsde algo.pop_size=10*D
  DEGL/SAW: algo=degl
  DEGL/SAW (CR = 1): algo=degl algo.CR=1
problems:
  - problem=cec2011 problem.functions=[7] dim=19,20
