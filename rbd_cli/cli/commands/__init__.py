"""One module for each command. Heavy imports go inside the function, to keep start-up quick."""
