"""Runs of the controller that book nothing: one batch, or a what-if."""
