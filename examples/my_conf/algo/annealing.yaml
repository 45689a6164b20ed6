_target_: annealing.annealing
_about_: scipy's dual annealing, as an outside optimiser

temperature: 5230.0
