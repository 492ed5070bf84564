"""Belief propagation over infection and recovery times (Altarelli et al. 2014)."""
