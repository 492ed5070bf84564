"""Guided lessons: files of scenarios and short text."""
