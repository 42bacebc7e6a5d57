"""Lots that are divided among the places of one operation, by the planner or by hand."""
