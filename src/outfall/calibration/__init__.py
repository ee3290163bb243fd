"""Fitting a plant to its measurements, and what stays uncertain about it. See docs/calibration.md."""
