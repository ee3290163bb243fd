"""The data contracts: a Great Expectations suite for each stage, as YAML, and the code that runs them."""
