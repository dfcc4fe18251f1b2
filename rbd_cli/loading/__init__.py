"""From bytes to the model, with errors that know their line."""
