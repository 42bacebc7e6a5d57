"""The planning studies: questions about a plant that reach further than today's orders."""
