# @package _global_
_about_: DEGL's six weight schemes
paper: {test: paired-t, control: degl}

name: degl_v
runs: 50
competitors:
  - algo=degl,degl_linear,degl_exponential,degl_random,degl_fixed,degl_local
  - algo=de algo.pop_size=10*D algo.strategy=current-to-best/1/bin algo.F=0.8 algo.CR=0.9
problems:
  - problem=classic problem.functions=[8-13] problem.start=upper_quarter dim=100 budget=5e6 problem.success=1e-20
  - problem=cec2005 problem.functions=[18,19,21] problem.start=upper_quarter dim=10 budget=5e6
