"""The report of `ebullio sweep`."""
