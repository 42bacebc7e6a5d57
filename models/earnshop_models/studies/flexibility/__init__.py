"""Lifecycle flexibility, after Alexopoulos, Papakostas, Mourtzis and Chryssolouris (2010)."""
