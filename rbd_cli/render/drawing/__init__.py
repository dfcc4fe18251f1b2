"""Block diagrams and fault trees: scenario → outline → panels → figures → SVG."""
