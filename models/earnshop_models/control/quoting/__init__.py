"""Prices and dates for an enquiry, against the plan as it stands."""
