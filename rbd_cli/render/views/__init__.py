"""One module for each kind of result, with its `document`, `data` and `rows`."""
