"""The commands: parse options, call one analysis, hand the result to `render`."""
