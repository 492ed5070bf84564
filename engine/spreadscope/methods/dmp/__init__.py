"""Dynamic message passing, with one module for each family of equations."""
