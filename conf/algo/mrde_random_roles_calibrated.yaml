defaults: [mrde_calibrated, _self_]
_about_: mrde_calibrated with roles dealt at random

random_roles: true
