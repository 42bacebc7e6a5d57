"""CP-SAT on a window of the plan."""
