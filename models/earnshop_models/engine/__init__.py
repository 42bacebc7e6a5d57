"""The planning engine: repair, local search, CP-SAT and an independent checker."""
