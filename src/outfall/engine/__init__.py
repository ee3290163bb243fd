"""From cases to scores: `evaluation` runs and caches them, `summary` reduces each, `scoring` prices and judges it."""
