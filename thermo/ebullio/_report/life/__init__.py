"""The report of `ebullio life`."""
