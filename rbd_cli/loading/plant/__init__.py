"""Components, blocks and common causes."""
