"""Operators, their conditions and their belief networks."""
