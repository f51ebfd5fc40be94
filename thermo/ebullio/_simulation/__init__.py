"""One simulation: its case is checked, built into parts, run, recorded and summarised."""
