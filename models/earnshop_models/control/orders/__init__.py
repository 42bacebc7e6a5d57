"""Accepted orders: their lots, their estimates, changes to them, and their end."""
