"""What every service needs to run: wiring, health, logs, metrics and embedded servers."""
