"""A static diagram as a fault tree, and a fault tree as a system file."""
