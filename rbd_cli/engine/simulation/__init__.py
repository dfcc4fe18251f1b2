"""Monte Carlo simulation, straight from the model."""
