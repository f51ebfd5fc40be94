"""The report of `ebullio size`."""
