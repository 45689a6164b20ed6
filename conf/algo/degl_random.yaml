defaults: [degl, _self_]
_about_: DEGL with a random weight (its Table V)

weight: random
