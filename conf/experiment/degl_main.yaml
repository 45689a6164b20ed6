# @package _global_
_about_: DEGL and five rivals at D = 25 and on the functions of fixed size (Tables VI, VII, IX and X)
paper: {main: true, tables: [VI, VII, IX, X], test: paired-t, control: degl}

name: degl_main
runs: 50
competitors:
  DE/rand/1/bin: algo=de algo.pop_size=10*D algo.strategy=rand/1/bin algo.F=0.8 algo.CR=0.9
  DE/target-to-best/1/bin: algo=de algo.pop_size=10*D algo.strategy=current-to-best/1/bin algo.F=0.8 algo.CR=0.9
  DE/rand/1/either-or: algo=either_or
  SADE: algo=sade algo.pop_size=10*D
  NSDE: algo=nsde algo.pop_size=10*D
  DEGL/SAW: algo=degl
  DEGL/SAW (CR = 1): algo=degl algo.CR=1
problems:
  - problem=classic problem.functions=[1-13] problem.start=upper_quarter dim=25 budget=5e5 problem.success=1e-20
  - problem=classic problem.functions=[14-18,21-23] problem.start=upper_quarter budget=5e5
