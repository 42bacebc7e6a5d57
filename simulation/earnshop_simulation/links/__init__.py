"""How the virtual shop reaches whoever controls it."""
