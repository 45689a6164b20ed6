_about_: 30 functions, F2 withdrawn; D = 10, 30, 50, 100
_source_: Awad, Ali, Liang, Qu and Suganthan, CEC 2017

suite: cec2017
functions: [1, 3-30] # the organisers withdrew F2
budget: 10000*D
floor: 1.0e-8 # smaller errors count as 0 in a report
success: 1.0e-8
stop: false # true ends a run at an error of 1e-8
start: whole # whole, upper_half or upper_quarter of the suite's start range
