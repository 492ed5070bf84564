"""Models as states and rules."""
