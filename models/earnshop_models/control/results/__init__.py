"""What closed orders were quoted to earn and really earned, for as long as a planner looks back."""
