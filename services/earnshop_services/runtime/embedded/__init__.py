"""The broker and the store that run when no others are named."""
