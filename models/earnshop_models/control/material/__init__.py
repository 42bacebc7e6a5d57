"""Material that has to be ordered or taken from stock, and when each lot has it."""
