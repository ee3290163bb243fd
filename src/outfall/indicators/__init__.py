"""Scores as plain functions on xarray data, measured or simulated."""
