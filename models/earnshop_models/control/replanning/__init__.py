"""Puts the order book to the engine, and keeps the plan true to the floor."""
