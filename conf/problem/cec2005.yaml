_about_: 25 functions; D = 2, 10, 30, 50
_source_: Suganthan, Hansen, Liang, Deb, Chen, Auger and Tiwari, CEC 2005

suite: cec2005
functions: all
budget: 10000*D
floor: 1.0e-8 # smaller errors count as 0 in a report
success: {1-5: 1.0e-6, 6-16: 1.0e-2, 17-25: 1.0e-1}
stop: false # true ends a run at an error of 1e-8
start: whole # whole, upper_half or upper_quarter of the suite's start range
noise: true
