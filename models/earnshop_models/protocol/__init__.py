"""What goes over the wire: messages, their envelopes, and the AsyncAPI file."""
