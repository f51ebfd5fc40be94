"""The report of `ebullio compare`."""
