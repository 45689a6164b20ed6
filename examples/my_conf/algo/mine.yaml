_target_: mine.mine
_about_: JADE whose share of guides narrows over the run

pop_size: 10*D
p_start: 0.3
p_end: 0.02
c: 0.1
