"""The risk section, and the experts' answers that it names."""
