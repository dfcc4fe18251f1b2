"""One module for each human reliability method, with its table."""
