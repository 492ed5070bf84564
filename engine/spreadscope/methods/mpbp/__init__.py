"""Matrix product belief propagation (Crotti and Braunstein 2023)."""
