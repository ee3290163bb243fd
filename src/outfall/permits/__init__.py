"""Whether measured or simulated effluent keeps a permit."""
