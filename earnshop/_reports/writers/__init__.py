"""The forms in which a report is written: the terminal, a spreadsheet, or a page."""
