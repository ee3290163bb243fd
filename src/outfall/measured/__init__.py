"""Scores of what a plant has measured, with no simulation."""
