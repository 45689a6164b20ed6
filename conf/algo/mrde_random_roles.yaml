defaults: [mrde, _self_]
_about_: MRDE with roles dealt at random (its Table 7)

random_roles: true
