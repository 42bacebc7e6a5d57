"""Studies that draw on a plant: its booked hours, its enquiries, and its virtual shop."""
