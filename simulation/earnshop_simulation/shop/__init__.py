"""The virtual shop: its market, its floor and its own accounts."""
