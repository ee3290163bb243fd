"""From a plant's keys to its graph."""
