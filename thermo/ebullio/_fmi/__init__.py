"""A case as a Functional Mock-up Unit."""
