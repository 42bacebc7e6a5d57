"""The gateway: between the broker and the store."""
