"""The biological models, each with its composition table and its Gujer matrix."""
