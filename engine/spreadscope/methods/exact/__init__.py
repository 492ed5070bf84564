"""The Markov chain over all joint states of a tiny network."""
