"""Server addresses, passwords and TLS files. The services and the virtual shop both need them, and no model does."""
