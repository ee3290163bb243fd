"""Scores as plain arithmetic on arrays, measured or simulated."""
