"""Gateway, estimator, learner and planner. Internal: use the `earnshop` package."""
