defaults: [mrde, _self_]
_about_: MRDE changed to reach its paper's tables

random_pull: true
CR_2: 1.0
