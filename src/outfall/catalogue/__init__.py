"""Each quantity and stored variable, declared once."""
