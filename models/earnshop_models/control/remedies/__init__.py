"""What would save a promise or win an order, found by trial on copies of the plan."""
