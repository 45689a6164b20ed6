# @package _global_
_about_: MRDE with random roles, and with a fixed size
paper: {printed: {mrde: [2, 7]}, test: welch, control: mrde}

name: mrde_7
runs: 51
dim: 30
competitors:
  MRDE: algo=mrde,mrde_calibrated
  MRDE/RR: algo=mrde_random_roles,mrde_random_roles_calibrated
  MRDE/US: algo=mrde_fixed_size,mrde_fixed_size_calibrated
problems:
  - problem=cec2017 problem.functions=[1-30]
