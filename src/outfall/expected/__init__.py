"""Our best statement about the real plant: the level from its measurements, and the response from the model."""
