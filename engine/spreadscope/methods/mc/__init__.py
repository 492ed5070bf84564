"""Monte Carlo with one bit per run."""
