"""Earning power: margin over the asset-time that work ties up."""
