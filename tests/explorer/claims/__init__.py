"""What each step of each lesson states, checked against the engine."""
