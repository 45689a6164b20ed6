defaults: [mrde_calibrated, _self_]
_about_: mrde_calibrated with a fixed size and fixed groups

adapt_size: false
