"""Ways to run the virtual shop with no controller, against which the controller is measured."""
