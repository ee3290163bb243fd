"""Ensembles: what stays uncertain about a plant, and what that does to its scores."""
