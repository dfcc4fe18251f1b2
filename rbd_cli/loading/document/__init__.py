"""From YAML or JSON text to nodes that the schema accepts."""
