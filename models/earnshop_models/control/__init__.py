"""The order book: events in, messages out."""
