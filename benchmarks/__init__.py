"""Benchmarks. Each takes the folder of its data as an argument, and prints a table."""
