"""Coolants: the catalogue, the `fluid` key of a case, and fast property tables made from CoolProp."""

from pathlib import Path

FILES = Path(__file__).parent / "files"
"""What experiments/build_fluids.py writes."""
