"""The planning studies as the command and the API offer them: examples, reports, and links to the live plant."""
