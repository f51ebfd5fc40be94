"""What the reports of compare, size and sweep share."""
