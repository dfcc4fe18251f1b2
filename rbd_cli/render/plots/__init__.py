"""Results as plots. Each module's `draw` fills a figure, and `canvas.render` saves it."""
