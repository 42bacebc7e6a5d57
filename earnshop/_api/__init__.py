"""The public functions, and the set-up that they share with the commands."""
