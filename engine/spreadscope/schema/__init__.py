"""Scenario format 1: the shape of every key, and plain messages for wrong shapes."""
