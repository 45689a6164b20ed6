# @package _global_
_about_: DEGL and four other evolutionary algorithms (Tables XII and XIII); needs the cma extra
paper: {tables: [XIII], test: welch, control: degl}

name: degl_xii
runs: 50
competitors:
  - algo=degl,cpso_h,ipop_cma_es,ma_s2,g3pcx
problems:
  - problem=classic problem.functions=[1-13] problem.start=upper_quarter dim=100 budget=5e6 problem.success=1e-20
  - problem=classic problem.functions=[14-18,21-23] problem.start=upper_quarter budget=5e5
  - problem=cec2005 problem.functions=[18,19,21] problem.start=upper_quarter dim=10 budget=5e6
