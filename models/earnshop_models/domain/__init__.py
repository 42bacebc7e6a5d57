"""The shop in its own words: plant, calendars, enquiries and messages."""
