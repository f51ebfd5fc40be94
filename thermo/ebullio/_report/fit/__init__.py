"""The report of `ebullio fit`."""
