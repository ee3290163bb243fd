"""A plant as a graph: its design, its layouts, the builder, the runner, and what is observed."""
