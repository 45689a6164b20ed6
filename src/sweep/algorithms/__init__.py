"""One file an algorithm. Their parameters, with the papers' values, are in `conf/algo`."""
