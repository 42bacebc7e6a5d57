"""Decisions and arithmetic. Internal: use the `earnshop` package."""
