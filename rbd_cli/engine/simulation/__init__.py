"""Monte Carlo simulation, straight from the model.

A run gives everything a time of loss, in calendar hours: 0 if it is lost from the start, and
infinity if it never is. Runs are played side by side, as the columns of one array.
"""
