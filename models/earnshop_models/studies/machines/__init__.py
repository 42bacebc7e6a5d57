"""Machine selection at least cost, after Méndez-Piñero and Malavé (2010)."""
