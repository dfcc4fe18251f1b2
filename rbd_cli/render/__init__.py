"""Results to terminal tables, JSON, CSV, Markdown, SVG and HTML. No arithmetic."""
