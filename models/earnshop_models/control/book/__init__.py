"""The order book: all that the controller knows, as records that a store can save."""
