"""What the controller keeps between events gives the same as working everything out anew."""
