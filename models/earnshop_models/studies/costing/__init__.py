"""Activity-based job costing over several periods, after Alami and ElMaraghy."""
