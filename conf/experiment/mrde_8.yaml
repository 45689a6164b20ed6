# @package _global_
_about_: MRDE with groups of 3, 4 and 5
paper: {test: welch, control: mrde}

name: mrde_8
runs: 51
dim: 30
competitors:
  - algo=mrde,mrde_groups_of_4,mrde_groups_of_5
problems:
  - problem=cec2017 problem.functions=[1-30]
