_about_: 30 functions; D = 10, 30, 50, 100
_source_: Liang, Qu and Suganthan, CEC 2014

suite: cec2014
functions: all
budget: 10000*D
floor: 1.0e-8 # smaller errors count as 0 in a report
success: 1.0e-8
stop: false # true ends a run at an error of 1e-8
start: whole # whole, upper_half or upper_quarter of the suite's start range
