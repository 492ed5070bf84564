"""A scenario resolved into the arrays that methods read."""
