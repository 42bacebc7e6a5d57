"""The shop in its own words: plant, routings, calendars, enquiries and results."""
