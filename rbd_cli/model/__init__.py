"""Frozen descriptions of a plant. No I/O and no numerics."""
