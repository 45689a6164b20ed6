_target_: enzyme.squared_residuals
_about_: A rational model of an enzyme reaction, fitted to Kowalik and Osborne's measurements

bounds: [[-5, 5], [-5, 5], [-5, 5], [-5, 5]]
optimum: 3.0750560385e-4 # leave it out if you do not know it
budget: 20000
