"""The learner: keeps the histories and trains the models."""
