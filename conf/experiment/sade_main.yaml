# @package _global_
_about_: SaDE and eight rivals on f1 to f14 at D = 10 and 30 (Tables IV and V)
paper: {main: true, tables: [IV, V], control: sade}

name: sade_main
runs: 30
competitors:
  SaDE: algo=sade
  rand/1 (0.9, 0.1): algo=de algo.pop_size=50 algo.strategy=rand/1/bin algo.F=0.9 algo.CR=0.1
  rand/1 (0.9, 0.9): algo=de algo.pop_size=50 algo.strategy=rand/1/bin algo.F=0.9 algo.CR=0.9
  rand/1 (0.5, 0.3): algo=de algo.pop_size=50 algo.strategy=rand/1/bin algo.F=0.5 algo.CR=0.3
  rand-to-best/1: algo=de algo.pop_size=50 algo.strategy=rand-to-best/1/bin algo.F=0.5 algo.CR=0.3
  rand-to-best/2: algo=de algo.pop_size=50 algo.strategy=rand-to-best/2/bin algo.F=0.5 algo.CR=0.3
  ADE: algo=zaharie algo.as_in_sade=true
  SDE: algo=sde algo.as_in_sade=true
  jDE: algo=jde algo.pop_size=50
problems:
  - problem=sade2009 dim=10,30
