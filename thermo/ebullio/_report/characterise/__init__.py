"""The report of `ebullio characterise`."""
