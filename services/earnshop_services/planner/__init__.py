"""The planner: runs the controller on the journal."""
