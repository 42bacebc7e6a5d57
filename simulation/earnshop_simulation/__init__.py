"""The virtual shop. Internal: use the `earnshop` package."""
