"""Simulate a fleet of wastewater treatment plants and score effluent quality, N2O and cost."""
