# @package _global_
_about_: MRDE with random roles, and with a fixed size
paper: {printed: {mrde: [2, 7]}, test: welch, control: mrde}

name: mrde_7
runs: 51
dim: 30
competitors:
  MRDE: algo=mrde
  MRDE/RR: algo=mrde_random_roles
  MRDE/US: algo=mrde_fixed_size
problems:
  - problem=cec2017 problem.functions=[1-30]
