"""The shop floor: its reports and breakdowns, and the dispatch lists that it gets."""
