"""Immersion in a pool of liquid, which may boil."""
