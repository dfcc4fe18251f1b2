"""From a diagram to probabilities."""
