_about_: 12 functions; D = 10, 20; needs the ioh extra
_source_: Kumar, Price, Mohamed, Hadi and Suganthan, CEC 2022

suite: cec2022
functions: all
budget: 200000 if D <= 10 else 1000000
floor: 1.0e-8 # smaller errors count as 0 in a report
success: 1.0e-8
stop: false # true ends a run at an error of 1e-8
start: whole # whole, upper_half or upper_quarter of the suite's start range
