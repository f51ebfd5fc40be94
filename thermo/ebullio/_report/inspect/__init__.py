"""The figure of a log that `ebullio inspect` draws."""
