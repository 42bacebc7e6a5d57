"""What an operation takes in time and money."""
