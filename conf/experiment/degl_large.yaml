# @package _global_
_about_: DEGL and five rivals at D = 100 and on the composition functions (Tables VI to XI)
paper: {tables: [VIII, XI], test: paired-t, control: degl}

name: degl_large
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
  - problem=classic problem.functions=[1-13] problem.start=upper_quarter dim=100 budget=5e6 problem.success=1e-20
  - problem=cec2005 problem.functions=[18,19,21] problem.start=upper_quarter dim=10 budget=5e6
