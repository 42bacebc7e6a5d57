"""The compiled local search. Kernels allocate nothing: they work in place on the arrays of `tables.SearchArrays`."""
