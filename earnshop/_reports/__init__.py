"""Reports for people.

A module for each command or study builds a `Report` from the parts in `parts`. `output` hands it to one of the
`writers`: for the terminal, a spreadsheet or a page. `progress` is apart, since it prints while a run goes on.
"""
